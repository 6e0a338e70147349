"""The tool around the book: whatever touches a user's file, a browser or the shell.

===========  ==============================================================================
command      The ``relbook`` command's arguments, and the servers that it starts.
building     Runs the notebooks that have gone stale, and makes the site from them.
site         The Sphinx extension: what a page has that its notebook has not.
live         Running a page's cells in the browser, and the form on a "Your data" page.
classes      Copies of the book, for a reader or a class.
assignments  Graded work: a variant for each student, and its marking.
answers      What a student's assignment imports.
handouts     The book on paper.
slides       A deck for each core lesson, made from its notebook.
reading      A user's text file or workbook, as a table.
your_data    From that table to an answer in words, for each of Parts I to IV.
advice       An error's or a warning's cure, as data.
sources      A copy of the book on disk: its contents and notebooks.
lessons      A lesson's reading time.
solutions    How a notebook marks its exercises.
transport    How to reach a kernel that we start.
===========  ==============================================================================

The statistics are in `lib`, which this package uses.

Only these are public, and keep working from one release to the next: `reading`, `your_data`,
`answers`, `command.main`, ``__version__``, and the name ``relbook.site`` in a book's _config.yml.
Everything else here is internal, with or without a leading underscore, and may change.
"""

__version__ = "0.3.0"
