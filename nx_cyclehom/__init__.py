"""Count, find and list cycles in large sparse graphs, exactly.

Importing this package also adds each function to ``networkx`` and ``networkx.algorithms``.
"""

from _nx_cyclehom import __version__ as __version__
from nx_cyclehom.algorithms.counts import (
    edge_simple_cycle_counts,
    node_simple_cycle_counts,
    simple_cycle_count,
)
from nx_cyclehom.algorithms.detection import (
    degenerate_cycle_detect,
    find_cycle_of_length,
    shortest_cycle,
)
from nx_cyclehom.algorithms.lightest import lightest_cycle, lightest_cycles
from nx_cyclehom.algorithms.listing import cycle_arrays, cycles_of_length
from nx_cyclehom.algorithms.patterns import directed_subdivision_hom_count, homomorphism_count
from nx_cyclehom.algorithms.rings import relevant_cycles
from nx_cyclehom.algorithms.transversals import cycle_transversal_count
from nx_cyclehom.algorithms.walks import (
    cycle_homomorphism_count,
    edge_cycle_homomorphism_counts,
    node_cycle_homomorphism_counts,
)
from nx_cyclehom.graph.csr import CSRGraph

__all__ = [
    "CSRGraph",
    "cycle_arrays",
    "cycle_homomorphism_count",
    "cycle_transversal_count",
    "cycles_of_length",
    "degenerate_cycle_detect",
    "directed_subdivision_hom_count",
    "edge_cycle_homomorphism_counts",
    "edge_simple_cycle_counts",
    "find_cycle_of_length",
    "homomorphism_count",
    "lightest_cycle",
    "lightest_cycles",
    "node_cycle_homomorphism_counts",
    "node_simple_cycle_counts",
    "relevant_cycles",
    "shortest_cycle",
    "simple_cycle_count",
]
