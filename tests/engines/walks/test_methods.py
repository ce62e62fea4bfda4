"""The matrix method's planner, the choice among the methods, and their memory."""

import logging
from fractions import Fraction
from itertools import product
from math import log10

import networkx as nx
import numpy as np
import pytest
from oracles import powers, random_graph, same

from benchmarks import families
from nx_cyclehom import cycle_homomorphism_count as count
from nx_cyclehom.engines.walks import cherries, dense, planner, products
from nx_cyclehom.runtime import memory


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.DEBUG, "nx_cyclehom")
    return caplog


def exponent(degrees):
    """The exponent of the plan for classes of degree ``n^d``, which have ``n^(1-d)`` vertices."""
    n, blocks = 1e100, []
    for here, there in zip(degrees, degrees[1:] + degrees[:1], strict=True):
        rows, columns = n ** (1 - here), n ** (1 - there)
        blocks.append(planner.Block(rows, columns, min(n, rows * columns), n**here, n**there))
    return log10(planner.plan(blocks, omega=2).cost) / 100


@pytest.mark.parametrize(("k", "steps", "c"), [(3, 12, "4/3"), (4, 10, "7/5"), (5, 4, "3/2")])
def test_the_planner_gives_the_paper_s_exponents(k, steps, c):
    grid = {products.least_rotation(d) for d in product(np.linspace(0, 1, steps + 1), repeat=k)}
    assert max(map(exponent, grid)) == pytest.approx(Fraction(c), abs=0.02)


def test_each_kind_of_product_is_chosen(log):
    core = families.subdivided(families.half_dense(150))
    for A in (core, families.preferential(2000, 3), families.uniform(2000, 6000, directed=True)):
        assert count(A, 8, method="matrix") == count(A, 8, method="combinatorial")
    kinds = {line.split()[0] for line in log.messages if "product of" in line}
    assert kinds == {"left", "right", "dense"}


@pytest.mark.parametrize("weights", ["signed", "wide"])
def test_many_degree_classes(weights, monkeypatch):
    """With planning and calls free of charge, even a small graph is cut into classes."""
    monkeypatch.setattr(products, "PLANNING_COST", 0)
    monkeypatch.setattr(planner, "CALL_COST", 0)
    for seed in range(5):
        G = random_graph(seed, (25, 30), weights, degree=(2, 3))
        assert count(G, 6, weight="w", method="matrix") == powers(G, 6)[6].trace()


@pytest.mark.parametrize("weights", ["none", "signed", "huge", "float"])
def test_dense_cherry_matrices(weights, monkeypatch):
    monkeypatch.setattr(cherries, "DENSE_SHARE", 0)
    for seed in range(12):
        G = random_graph(seed, (8, 14), weights, degree=(2, 4))
        found = count(G, range(1, 9), weight="w", method="matrix", n_jobs=1 + seed % 3)
        assert same(
            found,
            {
                k: P.trace() * (1.0 if weights == "float" else 1)
                for k, P in enumerate(powers(G, 8))
                if k
            },
        )


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_the_matrix_method_up_to_its_limit(kind):
    G = random_graph(8, (10, 10), "signed", [kind], degree=(3, 3))
    assert count(G, [12, 16], weight="w", method="matrix") == {
        k: powers(G, k)[k].trace() for k in (12, 16)
    }


@pytest.mark.parametrize(
    ("make", "k", "method"),
    [
        (lambda: families.grid(100), 8, "combinatorial"),
        (lambda: families.half_dense(200), 200, "dense"),
        (lambda: families.subdivided(families.half_dense(1400)), 8, "matrix"),
    ],
)
def test_auto_logs_its_choice_and_the_reason(make, k, method, log):
    count(make(), k)
    (line,) = [line for line in log.messages if line.startswith("method=")]
    assert line.startswith(f"method={method!r}: ")


@pytest.mark.parametrize("method", ["matrix", "dense"])
def test_a_method_that_cannot_fit_is_refused_and_auto_avoids_it(method, monkeypatch):
    A = families.half_dense(300)
    expected = count(A, 6)
    monkeypatch.setattr(memory, "SMALL", 0)
    monkeypatch.setattr(memory, "available", lambda: 10**6)
    with pytest.raises(MemoryError, match=f"'{method}'.* needs about .*B.*'combinatorial'"):
        count(A, 6, method=method)
    assert count(A, 6) == expected


def test_a_large_sparse_graph_is_not_swept_to_price_dense_matrices(monkeypatch):
    A = families.preferential(200_000, 3)
    monkeypatch.setattr(dense, "cost", None)
    assert count(A, 2) == A.nnz


def test_a_million_nodes_are_too_many_for_dense_matrices():
    with pytest.raises(MemoryError, match="1,000,001 nodes"):
        count(families.star(10**6), 4, method="dense")
