"""Runs the benchmark, checks each answer against its peer's, and writes the tables and chart."""

import argparse
import platform
import re
import textwrap
from importlib.metadata import version
from pathlib import Path

from benchmarks import (
    chart,
    cycles,
    edge_lists,
    families,
    jobs,
    releases,
    rings,
    scale,
    start,
    sweep,
    thin,
    walks,
)
from benchmarks.measure import Graphs
from nx_cyclehom.runtime.threads import cores

PARTS = {
    "jobs": jobs.everyday,
    "counts": cycles.counts,
    "sweep": sweep.long_cycles,
    "listing": cycles.listing,
    "rings": rings.bases,
    "lightest": rings.lightest,
    "thin": thin.searches,
    "walks": walks.against_peers,
    "networkx": jobs.served,
    "start": start.first_calls,
    "scale": scale.large,
}
ON_REQUEST = {"largest": scale.largest, "billion": scale.billion_arcs}
PACKAGES = ("numpy", "scipy", "networkx", "python-graphblas", "igraph", "distributed")


def generated() -> Graphs:
    """The graphs for a run without a folder."""
    return {
        "preferential attachment": families.preferential(30_000, 4),
        "uniform": families.uniform(50_000, 200_000),
        "uniform, directed": families.uniform(10_000, 100_000, directed=True),
        "grid": families.grid(500),
        "subdivided regular": families.subdivided_regular(50_000, 1 / 3),
    }


def header(folder: Path | None) -> str:
    """What was measured, and on what."""
    described = Path("/proc/cpuinfo").read_text()
    processor = re.findall(r"model name\s*: (.*)", described) or [platform.machine()]
    packages = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    source = "a folder of edge lists" if folder else "generated graphs"
    text = (
        f"Written by `make benchmark` on {source}. "
        "Times are whole calls, and the fastest of as many runs as fit into 1.5 s. Answers are "
        "checked against the other tool's. The machine is shared, and "
        "a figure varies by a third between runs. Measured on "
        f"{cores()} cores of {processor[0]}, {platform.system()}, with Python "
        f"{platform.python_version()}, {packages}."
    )
    return f"# Benchmark results\n\n{textwrap.fill(text, 100)}\n"


def main() -> None:
    """The command line."""
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, help="edge lists; else graphs are generated"
    )
    parser.add_argument(
        "--only", nargs="+", choices=PARTS | ON_REQUEST, default=PARTS, help="run these parts"
    )
    parser.add_argument("--against", type=Path, help="compare with another checkout instead")
    parser.add_argument("--groups", nargs="+", help="compare only these groups of jobs")
    parser.add_argument("--output", type=Path, default=Path("build/benchmark"))
    options = parser.parse_args()
    try:
        graphs = edge_lists.read_folder(options.folder) if options.folder else generated()
    except (OSError, ValueError) as error:
        parser.error(str(error))
    if options.against:
        releases.compare(graphs, options.against, options.groups)
        return
    options.output.mkdir(parents=True, exist_ok=True)
    report = [header(options.folder)]
    for part in options.only:
        for table in (PARTS | ON_REQUEST)[part](graphs):
            report.append(table.markdown())
            (options.output / "results.md").write_text("\n".join(report), encoding="utf-8")
            if table.title == walks.TITLE:
                chart.draw(table, options.output / "speed.png")
    print(f"\nThe report is in {options.output}.")


if __name__ == "__main__":
    main()
