"""NetworkX's own tests, and its own callers of the served functions, with this backend first."""

import os
import re
import sys
from pathlib import Path

import networkx as nx
import pytest
from processes import run

from _nx_cyclehom import SERVED_FUNCTIONS
from nx_cyclehom.backend import costs

NETWORKX = Path(nx.__file__).parent


def reaching_tests():
    """The test files that name a served function, and those of the modules that call one."""
    call = re.compile(rf"\b({'|'.join(SERVED_FUNCTIONS)})\(")
    callers = [path for path in NETWORKX.rglob("*.py") if call.search(path.read_text("utf-8"))]
    tests = {p if p.parent.name == "tests" else p.parent / f"tests/test_{p.name}" for p in callers}
    tests.add(NETWORKX / "algorithms/isomorphism/tests/test_isomorphism.py")
    return sorted(str(path) for path in tests if path.exists())


@pytest.mark.networkx_suite
def test_networkx_s_own_tests_pass_and_reach_each_function(tmp_path):
    pytest.importorskip("scipy", "1.11")  # NetworkX's own tests need it.
    options = ["-q", "-p", "everywhere", "-p", "no:cacheprovider", f"--rootdir={tmp_path}"]
    options += ["--import-mode=importlib", f"--confcutdir={NETWORKX.parent}", "-c", "/dev/null"]
    command = [sys.executable, "-m", "pytest", *options, *reaching_tests()]
    report = run(
        command, cwd=tmp_path, PYTHONPATH=os.pathsep.join(map(str, Path(__file__).parents[:2]))
    )
    assert f"served: {sorted(SERVED_FUNCTIONS)}" in report


@pytest.mark.parametrize(
    "call",
    [
        lambda G: dict(nx.approximation.k_components(G)),
        lambda G: sorted(nx.k_core(G, 5).edges),
        lambda G: sorted(nx.k_corona(G, 3)),
        lambda G: nx.could_be_isomorphic(G, nx.convert_node_labels_to_integers(G)),
    ],
)
def test_callers_inside_networkx(call, monkeypatch):
    G = nx.les_miserables_graph()
    assert not nx.config.backend_priority.algos
    expected = call(G)
    monkeypatch.setattr(costs, "verdict", lambda *_: True)
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["cyclehom"])
    assert call(G) == expected
