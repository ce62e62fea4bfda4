"""The mathematics, on sparse matrices: one module for each method, and the choice among them.

Engines take and return exact arrays (see ``runtime.exact``), and estimate their costs in
nanoseconds on one core.
"""
