"""What NetworkX reads about the backend while it imports. Standard library only."""

from typing import Any

__version__ = "0.1.0"

NEW_FUNCTIONS = (
    "cycle_homomorphism_count",
    "cycle_transversal_count",
    "degenerate_cycle_detect",
    "directed_subdivision_hom_count",
    "edge_cycle_homomorphism_counts",
    "find_cycle_of_length",
    "homomorphism_count",
    "node_cycle_homomorphism_counts",
    "node_simple_cycle_counts",
    "simple_cycle_count",
)

_ROUNDING = "With weights, results agree with NetworkX's to rounding error."
SERVED_FUNCTIONS = {
    "average_clustering": _ROUNDING,
    "clustering": _ROUNDING,
    "core_number": "",
    "girth": "",
    "square_clustering": "",
    "transitivity": "",
    "triangles": "",
}


def get_info() -> dict[str, Any]:
    """The ``networkx.backend_info`` entry point."""
    notes = dict.fromkeys(NEW_FUNCTIONS, "") | SERVED_FUNCTIONS
    return {
        "backend_name": "cyclehom",
        "project": "nx-cyclehom",
        "package": "nx_cyclehom",
        "short_summary": "Exact cycle counts in sparse graphs, compiled and threaded.",
        "functions": {name: {"additional_docs": note} for name, note in notes.items()},
    }
