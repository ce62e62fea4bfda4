"""From patterns to a plan. Nothing here sees the graph's arrays, only its ``statistics``.

1. ``folding`` turns a pattern into the steps of one of the ``formulas``. What does not fold into
   matrices and vectors is one of the ``terms``.
2. ``candidates`` lists ways to count a term. Each takes one of the ``orders``, perhaps with
   ``orientations`` or ``tables``, and ``elimination`` turns it into ``expressions``.
3. ``choice`` picks the ways that cost least together, by their ``estimates``.
4. ``derivatives`` gives what is to be computed, ``scheduling`` puts that into loops, and
   ``programs`` writes their instructions.
5. ``plans`` puts all steps in order, with a method and a cost for each, and ``printing`` shows it.
"""
