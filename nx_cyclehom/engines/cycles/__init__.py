"""Which simple cycles are there, and how many?

``any_length`` is the way in, and adds the lengths 1 and 2. ``small`` tries a search before any
planning.

``search`` visits cycles, for ``listing`` and for counts and witnesses alike. ``inversion`` counts
them unseen, from the homomorphisms of their ``quotients``, and ``sweep`` counts and finds long ones
in ``narrow`` blocks, from a ``diagram`` of them all. ``counting`` chooses among the three.
``detection`` decides whether a length occurs, in stages that it chooses itself, or by
``color_coding``. ``shortest`` is breadth-first search, and ``transversals`` a sum of closed walks.
``lightest`` adds weights up, and runs its searches in ``waves``.
"""
