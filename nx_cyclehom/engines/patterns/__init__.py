"""How many homomorphisms has a small pattern (Theorems 5 and 6), and how does that change with
each weight?

``planning`` turns patterns and some statistics of the graph into a plan, and ``running`` turns a
plan and the graph's arrays into numbers. ``docs/pattern-engine.md`` follows one count through both.
"""
