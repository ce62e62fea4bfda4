"""When kernels are compiled, and what the cache survives."""

import os
import pty
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from oracles import WEIGHTS, powers, random_graph, same
from processes import ROOT, command, python, run

from _nx_cyclehom import NEW_FUNCTIONS
from nx_cyclehom.engines.walks import closed_walks, walk_costs
from nx_cyclehom.kernels import catalogue, rows
from nx_cyclehom.runtime import cache, interpreter, jit

KARATE = {
    "cycle_arrays": "list({}(G, range(1, 8)))",
    "cycle_transversal_count": "{}(G, [range(i, 34, 5) for i in range(5)])",
    "cycles_of_length": "list({}(G, 7, chordless=True, nodes=[0]))",
    "degenerate_cycle_detect": "{0}(G, range(1, 8)), {0}(G, 7, method='color_coding')",
    "directed_subdivision_hom_count": "{}(G, nx.DiGraph(['ab', 'ac', 'cb', 'ad', 'db']), 2)",
    "edge_simple_cycle_counts": "{}(G, 7, weight='weight')",
    "homomorphism_count": "{}(G, nx.complete_graph(4))",
    "shortest_cycle": "{}(G, source=16)",
}
# It compiles only the kernels that check a matrix, which takes a second.
SURVEY = """
    import networkx as nx, nx_cyclehom
    from benchmarks import families
    from nx_cyclehom.runtime import compiler, jit
    waits, jit.CALLS = [], 10**9
    jit._announce = lambda: waits.append(1)
    print(nx_cyclehom.CSRGraph(families.grid(200)).is_directed(), len(waits))
"""


def test_small_work_never_imports_numba(tmp_path):
    calls = [KARATE.get(name, "{}(G, 7)").format(f"nx.{name}") for name in NEW_FUNCTIONS]
    calls += ["list(nx.simple_cycles(G, 6, backend='cyclehom'))"]
    calls += ["next(nx.simple_cycles(nx.grid_2d_graph(9, 9), backend='cyclehom'))"]
    calls += ["nx.cycle_homomorphism_count(nx.barabasi_albert_graph(2000, 4, seed=1), 6)"]
    start = "import sys, networkx as nx, nx_cyclehom; G = nx.karate_club_graph()"
    free = "nx_cyclehom.runtime.jit._rent[0] = 0"  # As if each call had a process to itself.
    code = "\n".join(
        [start, *(f"{call}; {free}" for call in calls), "print('numba' in sys.modules)"]
    )
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)) == "False"


def test_a_loop_of_small_calls_ends_up_compiled():
    code = """
        import sys, networkx as nx, nx_cyclehom
        G, calls = nx.karate_club_graph(), 0
        while "numba" not in sys.modules and calls < 5000:
            assert nx.simple_cycle_count(G, 6) == 969
            calls += 1
        print(2 < calls < 5000)
    """
    assert python(code) == "True"


def test_a_kernel_that_saves_little_waits_until_calls_have_paid_for_it(tmp_path):
    code = """
        import sys, nx_cyclehom
        from benchmarks import families
        A, calls = families.grid(700), 0
        while "numba" not in sys.modules and calls < 100:
            assert not nx_cyclehom.CSRGraph(A).is_directed()
            calls += 1
        print(2 < calls < 100)
    """
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)) == "True"


def test_a_run_that_is_given_up_changes_nothing():
    def endless(counts, stop):
        while not stop[0]:
            counts[0] += 1

    counts = np.zeros(1, np.int64)
    with pytest.raises(interpreter.OutOfTime):
        interpreter.run(endless, (counts, np.zeros(1, bool)), 0.01)
    assert counts[0] == 0


@pytest.mark.parametrize("lanes", [False, True])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_uncompiled_walks_give_the_same_bits(weights, lanes, request, monkeypatch):
    monkeypatch.setattr(closed_walks, "_dense_cost", lambda *_: float("inf"))
    monkeypatch.setattr(walk_costs, "lane_batches", lambda alone, *_: len(alone) * lanes)
    graphs = [random_graph(seed, (17, 20), weights, degree=(1.5, 2)) for seed in range(4)]
    calls = nx.cycle_homomorphism_count, nx.edge_cycle_homomorphism_counts

    def results():
        return [call(G, [5, 8], weight="w") for G in graphs for call in calls]

    monkeypatch.setattr(jit, "TINY", 0)
    monkeypatch.setattr(jit, "SMALL", 0)
    expected = results()
    request.getfixturevalue("uncompiled")
    assert results() == expected
    assert same(expected[0][8], powers(graphs[0], 8)[8].trace())


def test_all_works_with_the_jit_disabled():
    code = """
        import networkx as nx, nx_cyclehom
        G = nx.grid_2d_graph(30, 30)
        print(nx.cycle_homomorphism_count(G, 4), nx.simple_cycle_count(G, 4))
    """
    squares, degrees = 29 * 29, np.array([2] * 4 + [3] * 112 + [4] * 784)
    walks = 8 * squares + (2 * degrees**2 - degrees).sum()
    assert python(code, NUMBA_DISABLE_JIT="1") == f"{walks} {squares}"


def test_a_variant_that_the_command_does_not_know_is_an_error():
    starts = np.zeros(2, np.uint32)
    assert rows.survey(starts, starts, 0, 1)[0]
    for heads in (np.zeros(2, np.int32), np.zeros(4, np.uint32)[::2], None):
        with pytest.raises(TypeError, match=r"kernels\.variants has no variant of survey"):
            rows.survey(starts, heads, 0, 1)


def test_the_command_knows_every_kernel():
    declared = sum(
        path.read_text().count("@kernel(") for path in (ROOT / "nx_cyclehom").rglob("*.py")
    )
    assert len({variant.function for variant in catalogue.everything()}) == declared


def test_after_the_command_nothing_compiles_even_from_a_read_only_cache(tmp_path):
    line = [sys.executable, "-m", "nx_cyclehom", "compile"]
    assert "NUMBA_CACHE_DIR" in run([*line, "--help"])
    assert f"All {len(catalogue.everything())} kernels" in run(line)
    shutil.copytree(cache.folders()[0], tmp_path / "nx_cyclehom")
    code = """
        from nx_cyclehom.kernels import catalogue
        from nx_cyclehom.runtime import cache, compiler
        cache.write = compiler._linked = None  # Neither writing nor compiling can succeed.
        print(all(callable(variant.load()) for variant in catalogue.everything()))
    """
    (tmp_path / "nx_cyclehom").chmod(0o555)
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)) == "True"


def test_a_damaged_cache_costs_a_compilation(tmp_path):
    with ThreadPoolExecutor(2) as pool:  # Two processes compile at once.
        printed = pool.map(lambda _: python(SURVEY, NUMBA_CACHE_DIR=str(tmp_path)), range(2))
    assert [line.split()[0] for line in printed] == ["False", "False"]
    cut, flipped = tmp_path.rglob("*.nbc")
    assert python(SURVEY, NUMBA_CACHE_DIR=str(tmp_path)) == "False 0"
    cut.write_bytes(cut.read_bytes()[:1000])
    content = bytearray(flipped.read_bytes())
    content[len(content) // 8] ^= 1
    flipped.write_bytes(content)
    assert python(SURVEY, NUMBA_CACHE_DIR=str(tmp_path)) == "False 2"
    assert python(SURVEY, NUMBA_CACHE_DIR=str(tmp_path)) == "False 0"


def test_a_full_disk_costs_a_compilation(tmp_path):
    limit = "    import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    code = f"\n{limit}{SURVEY}"
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path), PYTHONDONTWRITEBYTECODE="1") == "False 2"
    assert not list((tmp_path / "nx_cyclehom").iterdir())


def test_an_install_with_no_writable_cache(tmp_path):
    """A file where each cache folder would go stops root too, as permissions would not."""
    package = tmp_path / "nx_cyclehom"
    shutil.copytree(ROOT / "nx_cyclehom", package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "benchmarks", tmp_path / "benchmarks")
    (package / "kernels" / "__pycache__").touch()
    blocked = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), f"{package}/py.typed/x")
    printed = run(command(SURVEY + "    print(nx_cyclehom.__file__)"), tmp_path, **blocked)
    assert printed == f"False 2\n{package / '__init__.py'}"
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize("terminal", [False, True])
def test_compiling_is_announced_once_on_a_terminal_only(terminal, tmp_path):
    code = SURVEY.replace("jit._announce = ", "_ = ")
    reader, writer = pty.openpty() if terminal else os.pipe()
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(tmp_path),
        "PYTHONWARNINGS": "error::UserWarning",
    }
    subprocess.run(command(code), cwd=ROOT, env=environment, stderr=writer, check=True)
    os.write(writer, b"end\n")
    said = b""
    while b"end" not in said:
        said += os.read(reader, 10_000)
    os.close(reader)
    os.close(writer)
    *lines, _ = said.decode().splitlines()
    assert ["python -m nx_cyclehom compile" in line for line in lines] == [True] * terminal
