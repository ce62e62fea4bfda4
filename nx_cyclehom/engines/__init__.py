"""The mathematics, on sparse matrices: a folder for each question.

``cycles`` builds on ``patterns``, which builds on ``walks``. Engines take and return exact arrays
(see ``runtime.exact``), and estimate their costs in nanoseconds on one core.
"""
