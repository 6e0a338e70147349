"""Internal. Graded work, with different data for each student.

===========  ===============================================================================
cases/       A notebook for each part: the simulation, questions, solutions, slips and rubric.
key          What a case declares: each right answer, its tolerance and its likely slips.
variant      One student's data, notebook, key and worked solution, from a case and a seed.
roster       The class list.
folder       The teacher's folder, and its secret.
assign       ``relbook assign``.
handed_in    Finds each student's notebook, and reads its saved answers. It runs nothing.
gradebook    marks.csv, with the teacher's edits kept.
pages        Feedback, worked solutions and the written answers, as HTML.
mark         ``relbook mark``.
===========  ===============================================================================

A class's copy of the library and a site's wheel leave this package out, as it holds the solutions.
"""
