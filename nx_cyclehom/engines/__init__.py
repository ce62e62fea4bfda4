"""The mathematics, on sparse matrices: a folder for each question.

``rings`` builds on ``cycles``, that on ``patterns``, and that on ``walks``. Engines take and return
exact arrays (see ``runtime.exact``), and estimate their costs in nanoseconds on one core.
"""
