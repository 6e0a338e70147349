"""A deck for each core lesson, made of the lesson's own sentences, equations and figures."""
