"""Plans as data, and what the machine does when it lacks memory or is told to stop."""

import logging
import pickle

import networkx as nx
import numpy as np
import pytest
from forcing import force_ways

from nx_cyclehom import homomorphism_count
from nx_cyclehom.engines.patterns.planning.candidates import Effort
from nx_cyclehom.engines.patterns.planning.folding import Pattern, fold
from nx_cyclehom.engines.patterns.planning.formulas import Formula
from nx_cyclehom.engines.patterns.planning.plans import Planner
from nx_cyclehom.engines.patterns.running import census, supports
from nx_cyclehom.graph.csr import snapshot
from nx_cyclehom.kernels.machine import Machine
from nx_cyclehom.runtime import exact, memory


def planned(G, H):
    graph, formula = census.by_degree(snapshot(G).matrix)[0], Formula(symmetric=True)
    step = fold(formula, Pattern(len(H), list(H.edges)))
    return graph, Planner(formula, census.Census(graph)).forward([step], together=True)


def test_the_plan_is_logged_with_its_costs(caplog):
    with caplog.at_level(logging.DEBUG, "nx_cyclehom"):
        homomorphism_count(nx.complete_graph(60), nx.complete_graph(4))
    (text,) = (message for message in caplog.messages if message.startswith("the plan"))
    *_, term, total = text.splitlines()
    assert "term ab ac ad bc bd cd  joins (1 case, 2 loops)" in term
    assert float(total.split()[-1]) == float(term.split()[-1]) > 0


def test_a_plan_survives_pickling():
    _, plan = planned(nx.karate_club_graph(), nx.wheel_graph(5))
    copy = pickle.loads(pickle.dumps(plan))
    assert str(copy) == str(plan)
    assert repr(copy.tasks[-1].passes) == repr(plan.tasks[-1].passes)
    assert "Add(out=Operand(vector=" in repr(copy.tasks[-1].passes)


def test_a_long_path_needs_few_registers():
    H = nx.complete_graph(4)
    H.remove_edge(0, 1)
    nx.add_path(H, [0, *range(4, 400), 1])
    (job,) = planned(nx.petersen_graph(), H)[1].tasks[-1].passes
    assert len(job.program.code) > 1000
    assert job.program.set_registers + job.program.vector_registers < 30


def test_a_raised_flag_ends_a_program():
    graph, plan = planned(nx.complete_graph(9), nx.complete_graph(4))
    program = plan.tasks[-1].passes[0].program
    rows = [supports.split_rows(graph, *each) for each in program.rows]
    machine = Machine(program, rows, [], [np.array([24])], exact.WORD, 2**30)
    for stop, expected in ((True, 0), (False, 9 * 8 * 7 * 6)):
        total = np.zeros(1, np.int64)
        machine.run(np.arange(9, dtype=np.int32), True, total, [0], np.array([stop]))
        assert total == expected


@pytest.mark.parametrize("effort", [Effort.FIRST, Effort.ORIENTED])
def test_a_lack_of_memory_is_an_error(effort, monkeypatch):
    force_ways(monkeypatch, 0, effort)
    monkeypatch.setattr(memory, "available", lambda: 20_000)
    with pytest.raises(MemoryError, match="smaller pattern"):
        homomorphism_count(nx.complete_graph(60), nx.complete_bipartite_graph(2, 3))
