"""The code in the README, the manual, the docstrings and the examples runs as shown."""

import doctest
import re
import sys

import networkx as nx
import pytest
from processes import ROOT, run

import nx_cyclehom
from benchmarks import edge_lists

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NEEDS_GRAPH_TOOL = ("graph-tool.md", "graph_tool_drawing.py")


def each(paths):
    marks = {name: [pytest.mark.graph_tool] for name in NEEDS_GRAPH_TOOL}
    cases = [pytest.param(path, id=path.name, marks=marks.get(path.name, [])) for path in paths]
    return pytest.mark.parametrize("path", cases)


def check(text, name):
    names = {"nx": nx, "CSRGraph": nx_cyclehom.CSRGraph}
    results = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, names, name, name, 0)
    )
    assert results.attempted
    assert not results.failed


@pytest.mark.parametrize("name", nx_cyclehom.__all__)
def test_docstrings(name):
    check(getattr(nx_cyclehom, name).__doc__, name)
    assert f"`{name}(" in (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


@each(page for page in PAGES if ">>>" in page.read_text(encoding="utf-8"))
def test_pages(path):
    if path.name in NEEDS_GRAPH_TOOL:
        pytest.importorskip("graph_tool")
    check(path.read_text(encoding="utf-8").replace("```", ""), path.name)


def test_links_lead_somewhere():
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        assert "```python" not in text, f"{page.name}: write code as a doctest, so that it is run"
        for target in re.findall(r"\]\((?!http)([^)#]+)", text):
            assert (page.parent / target).exists(), (page.name, target)


@pytest.mark.unsanitized
@each(sorted((ROOT / "examples").glob("*.py")))
def test_examples(path, tmp_path):
    if path.name in NEEDS_GRAPH_TOOL:
        pytest.importorskip("graph_tool")
    assert run([sys.executable, path], cwd=tmp_path, MPLBACKEND="Agg")
    (picture,) = tmp_path.glob("*.png")
    assert picture.stat().st_size > 10_000


def test_the_demo():
    printed = run([sys.executable, "-m", "benchmarks.demo"])
    assert (printed.count("same"), printed.count("SciPy overflowed")) == (5, 1)


def test_the_benchmark_reads_snap_files(tmp_path):
    (tmp_path / "a.txt").write_text("# Directed graph\n10\t30\n30\t20\n10\t30\n")
    (tmp_path / "b.txt").write_text("# Undirected graph\n1 2\n2 1\n")
    graphs = {name: A.toarray().tolist() for name, A in edge_lists.read_folder(tmp_path).items()}
    assert graphs == {"a": [[0, 0, 1], [0, 0, 0], [0, 1, 0]], "b": [[0, 1], [1, 0]]}
