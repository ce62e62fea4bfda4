"""Steps and plans as text. ``A`` is the graph's matrix, and ``#7`` the result of step 7."""

from collections.abc import Collection, Sequence
from string import ascii_lowercase
from typing import Any

from nx_cyclehom.engines.patterns.planning.formulas import GRAPH, Op, Step
from nx_cyclehom.engines.patterns.planning.terms import Term

# A longer description is cut off.
WIDEST = 60


def _name(step: Any) -> str:
    return "A" if step == GRAPH else f"#{step}"


def _term(term: Term) -> str:
    """Its edges and weighted vertices, such as ``ab bc:#4 ca a:#2``. An edge with no name has A."""
    count = len(term.vectors)
    letters = ascii_lowercase if count <= len(ascii_lowercase) else [f"({v})" for v in range(count)]
    words = [
        letters[u] + letters[v] + (f":{_name(edge.matrix)}" if edge.matrix else "")
        for u, v, edge in term.edges
        if (u, v) != term.free
    ]
    words += [f"{letters[v]}:{_name(name)}" for v, name in enumerate(term.vectors) if name]
    return " ".join(words + ["by", "".join(letters[v] for v in term.free)] * bool(term.free))


def described(step: Step) -> str:
    """What a step computes."""
    match step.op:
        case Op.WALKS | Op.CLOSING:
            text = str(len(step.detail.edges))
        case Op.TERM:
            text = _term(step.detail)
        case Op.GIVEN:
            text = str(step.detail)
        case _:
            text = " ".join(map(_name, step.inputs))
    text = f"{step.op} {text}".strip()
    return text if len(text) <= WIDEST else f"{text[: WIDEST - 3]}..."


def table(
    rows: Sequence[tuple[int, Step, str, float]], outputs: Collection[int], reverse: bool
) -> str:
    """A line for each step's number, the step, its method and its cost. Outputs have a star."""
    cells = [("step", "reverses" if reverse else "computes", "method", "ms")]
    for number, step, method, cost in rows:
        name = _name(number) + "*" * (number in outputs)
        cells.append((name, described(step), method, f"{cost / 1e6:.2f}"))
    cells.append(("all", "", "", f"{sum(row[-1] for row in rows) / 1e6:.2f}"))
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    layout = "{{:{}}}  {{:{}}}  {{:{}}}  {{:>{}}}".format(*widths)
    return "\n".join(layout.format(*row) for row in cells)
