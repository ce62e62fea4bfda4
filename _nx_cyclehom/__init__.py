"""What NetworkX reads about the backend while it imports. Standard library only."""

from typing import Any

__version__ = "0.3.0"

NEW_FUNCTIONS = (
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
)

_ROUNDING = "With weights, results agree with NetworkX's to rounding error."
_ORDER = "The cycles come in another order, and each may start at another node."
SERVED_FUNCTIONS = {
    "average_clustering": _ROUNDING,
    "chordless_cycles": _ORDER,
    "clustering": _ROUNDING,
    "core_number": "",
    "girth": "",
    "minimum_cycle_basis": "Lightest cycle first. Of several minimum bases, it may be another.",
    "simple_cycles": _ORDER,
    "square_clustering": "",
    "transitivity": "",
    "triangles": "",
}


def get_info() -> dict[str, Any]:
    """The ``networkx.backend_info`` entry point."""
    notes = dict.fromkeys(NEW_FUNCTIONS, "") | SERVED_FUNCTIONS
    functions: dict[str, Any] = {name: {"additional_docs": note} for name, note in notes.items()}
    functions["minimum_cycle_basis"]["additional_parameters"] = {
        "n_jobs : int, optional": "The most threads to use.",
        "progress : bool, default False": "Whether to show a tqdm bar.",
    }
    return {
        "backend_name": "cyclehom",
        "project": "nx-cyclehom",
        "package": "nx_cyclehom",
        "short_summary": "Counts, finds and lists cycles in sparse graphs, compiled and threaded.",
        "functions": functions,
    }
