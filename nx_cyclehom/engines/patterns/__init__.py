"""Homomorphisms of a small pattern (Theorems 5 and 6).

``folding`` turns a pattern into a plan without looking at the graph, and ``evaluation`` carries
the plan out. What folds to a cycle goes to ``layers``. Any other core becomes a ``program``,
which ``search`` runs.
"""
