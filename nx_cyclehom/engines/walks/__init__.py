"""How many closed walks are there: in total, at each vertex, along each arc?

There are three methods. ``combinatorial`` walks from each top vertex, at the cost that
``walk_costs`` estimates. ``cherries`` is the paper's matrix method, whose ``products`` follow the
``planner``. ``dense`` takes powers through BLAS. ``closed_walks`` chooses among them.
``triangles`` is a short cut for three steps.
"""
