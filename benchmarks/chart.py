"""The chart of the headline figures."""

import re
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.measure import Table


def draw(table: Table, path: Path) -> None:
    """One bar for each row of the table of ratios to the peers. A loss points left."""
    column = table.columns.index("times faster")
    bars = sorted(
        (float(re.findall(r"[\d.]+", row[column].replace(",", ""))[0]), row[0])
        for row in table.rows
    )
    figure = Figure((7, 0.9 + 0.24 * len(bars)), layout="constrained")
    axes = figure.subplots()
    for i, (ratio, _) in enumerate(bars):
        axes.barh(i, ratio - 1, left=1, color="#2b6cb0" if ratio >= 1 else "#c53030")
        text = f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}"
        axes.text(1.08 * max(ratio, 1), i, text, va="center", fontsize=9)
    axes.set(xscale="log", xlim=(min(1, 0.8 * bars[0][0]), 2 * bars[-1][0]), ylim=(-0.6, len(bars)))
    axes.set_yticks(range(len(bars)), [name for _, name in bars], fontsize=9)
    axes.set_xlabel("times faster than the better of SciPy and GraphBLAS")
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)
