"""The compiled kernels: what loads them, their forms for each processor, and their failures."""

import sys

import networkx as nx
import numpy as np
import pytest
from processes import python, run

from nx_cyclehom.graph.matrix import Matrix
from nx_cyclehom.kernels import matrices, processor
from nx_cyclehom.runtime.worker import flag


@pytest.mark.parametrize("options", [[], ["--jobs", "3"]])
def test_the_command_finds_nothing_to_compile(options):
    assert "nothing is left" in run([sys.executable, "-m", "nx_cyclehom", "compile", *options])


@pytest.mark.unsanitized
def test_walks_cycles_and_lists_of_a_networkx_graph_never_import_scipy():
    code = """
        import sys, networkx as nx, nx_cyclehom
        hubs = nx.powerlaw_cluster_graph(3000, 5, 0.5, seed=1)
        nx.set_edge_attributes(hubs, 0.5, "w")
        core = nx.Graph((v, e) for e in nx.gnp_random_graph(200, 0.5, seed=1).edges for v in e)
        digraph = nx.MultiDiGraph(nx.gnm_random_graph(900, 9000, 1, directed=True))
        nx.cycle_homomorphism_count(core, 8)
        for G in (nx.karate_club_graph(), nx.grid_2d_graph(40, 40), hubs, digraph):
            for weight in (None, "w"):
                for name in ("cycle_homomorphism_count", "simple_cycle_count"):
                    for function in (name, f"node_{name}s", f"edge_{name}s"):
                        getattr(nx, function)(G, range(1, 7), weight=weight)
            nx.cycle_homomorphism_count(G, 30), nx.simple_cycle_count(G, 4, chordless=True)
            next(nx.cycles_of_length(G, 14)), next(nx.cycle_arrays(G, 4, chordless=True))
            nx.shortest_cycle(G), nx.degenerate_cycle_detect(G, [5, 8])
        nx.degenerate_cycle_detect(nx.complete_bipartite_graph(3, 2000), 8)
        print([name for name in ("scipy", "numba", "Cython") if name in sys.modules])
    """
    assert python(code) == "[]"


@pytest.mark.skipif(not processor.runs_avx2(), reason="this processor or build has no AVX2")
def test_floats_have_the_same_bits_with_and_without_avx2():
    code = """
        import hashlib, networkx as nx, numpy as np, nx_cyclehom
        from benchmarks import families
        A = families.preferential(500, 8).astype(float)
        A.data = np.random.default_rng(0).normal(size=A.nnz)
        results = [
            (
                nx.cycle_homomorphism_count(G, range(1, 10), method="combinatorial"),
                nx.edge_cycle_homomorphism_counts(G, [7, 8]),
                nx.node_simple_cycle_counts(G, 6, weight="weight")[::7].tolist(),
                nx.homomorphism_count(G, nx.complete_graph(4).to_directed()),
            )
            for G in (A, A + A.T)
        ]
        digest = hashlib.sha256(repr(results).encode()).hexdigest()
        print("avx2" in nx_cyclehom.kernels.walks.__file__, digest)
    """
    wide, plain = (python(code, CYCLEHOM_AVX2=setting).split() for setting in "10")
    assert (wide[0], plain[0], wide[1]) == ("True", "False", plain[1])


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
@pytest.mark.unsanitized
def test_memory_that_runs_out_in_a_kernel_is_a_memory_error():
    """The room grows from none to enough, so each allocation in turn is the one that fails."""
    code = """
        import resource, networkx as nx, nx_cyclehom
        from benchmarks import families
        from nx_cyclehom.runtime import memory, runner, threads
        from nx_cyclehom.runtime.worker import Worker
        memory.available = lambda: 2**60  # No plan is refused beforehand.
        def unthreaded(task, shared, chunks, *_):
            worker = Worker()
            return (task(worker, chunk, *shared) for chunk in chunks)
        threads.run = unthreaded
        graph = nx_cyclehom.CSRGraph(families.preferential(40_000, 2))
        grid = nx_cyclehom.CSRGraph(families.grid(200))
        for call in (
            lambda: nx.cycle_homomorphism_count(graph, 6),
            lambda: nx.node_cycle_homomorphism_counts(graph, 5, nodes=[0]),
            lambda: nx.simple_cycle_count(grid, 12),
            lambda: len(nx.minimum_cycle_basis(grid)),
            lambda: nx.lightest_cycle(graph, 6),
            lambda: nx.homomorphism_count(graph, nx.complete_graph(4)),
        ):
            expected, failures = call(), 0
            for megabytes in range(1, 400, 2):
                size = memory._kilobytes("/proc/self/status", "VmSize")
                resource.setrlimit(resource.RLIMIT_AS, (size + megabytes * 2**20, -1))
                try:
                    assert call() == expected
                    break
                except MemoryError:
                    failures += 1
                finally:
                    resource.setrlimit(resource.RLIMIT_AS, (-1, -1))
            print(failures)
    """
    failures = list(map(int, python(code).split()))
    assert 0 < max(failures) < 200


def test_a_kernel_refuses_an_array_that_it_would_misread():
    matrix = Matrix(np.array([0, 1]), np.array([0]))
    assert matrices.product(matrix, None, np.full(1, 3.0), flag()).tolist() == [3]
    for vector in (np.ones(1, np.int64), np.ones(1, np.float32)):
        with pytest.raises(TypeError, match="wrong dtype"):
            matrices.product(matrix, None, vector, flag())
    with pytest.raises(ValueError, match="contiguous"):
        matrices.product(matrix, None, np.ones(4)[::2], flag())


def test_a_graph_that_changes_while_it_is_read_is_an_error():
    class Meddler(str):
        def __hash__(self):
            if reading:
                G._adj["a"].clear()
            return str.__hash__(self)

    reading, G = False, nx.Graph()
    G.add_nodes_from("abc")
    G.add_edges_from([("a", Meddler("b")), ("a", "c")])
    reading = True
    with pytest.raises(RuntimeError, match="changed"):
        nx.cycle_homomorphism_count(G, 2)
