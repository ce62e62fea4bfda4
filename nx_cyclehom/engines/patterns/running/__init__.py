"""From a plan to numbers.

``evaluation`` carries a plan out, and ``adjoints`` one in reverse. Both leave programs to the
``machine``, and cycles of different matrices to ``layers``. The graph is numbered as ``census``
says, which also measures it for the planner, and its matrices are weights on ``supports``.
"""
