"""How many homomorphisms has a small pattern (Theorems 5 and 6), and how does that change with
each weight?

``folding`` turns patterns into a plan without looking at the graph. ``evaluation`` carries the
plan out, and ``adjoints`` sweeps it in reverse. What does not fold is a *term* (``terms``). A term
that is a cycle may go to ``layers``, and ``evaluation`` decides that. For the others,
``elimination`` finds several ``expressions``, ``cores`` chooses among them by their
``estimates``, ``program`` makes code of them, and ``machine`` runs it on the graph's ``supports``.
"""
