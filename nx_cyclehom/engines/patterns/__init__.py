"""How many homomorphisms has a small pattern (Theorems 5 and 6)?

``folding`` turns a pattern into a plan without looking at the graph, and ``evaluation`` carries
the plan out. What folds to a cycle goes to ``layers``. Any other core becomes a ``program``, and
``search`` chooses among such programs by their cost and runs the best.
"""
