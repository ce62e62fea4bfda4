"""Fixtures, and the rule that CI may not skip what a user may."""

import os

import pytest

import nx_cyclehom  # noqa: F401  (adds its functions to NetworkX)
from nx_cyclehom.engines.cycles import small
from nx_cyclehom.engines.walks import closed_walks, combinatorial, walk_costs
from nx_cyclehom.runtime import runner

# Markers of the tests that must run here, such as "real_graphs graph_tool".
REQUIRED = set(os.environ.get("CYCLEHOM_REQUIRE", "").split())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and REQUIRED & {mark.name for mark in item.iter_markers()}:
        report.outcome, report.longrepr = "failed", f"required, but skipped: {report.longrepr}"
    return report


@pytest.fixture
def as_large(monkeypatch):
    """Plan the walks of small graphs as those of large ones, in many chunks on threads."""
    monkeypatch.setattr(combinatorial, "UNPLANNED_COST", 0)
    monkeypatch.setattr(closed_walks, "_dense_cost", lambda *_: float("inf"))
    monkeypatch.setattr(small, "MAX_SIZE", 0)
    monkeypatch.setattr(runner, "SHORTEST_CHUNK", 1)
    monkeypatch.setattr(runner, "INLINE_COST", 2e4)


@pytest.fixture(params=["at once", "single roots", "swarms", "lanes"])
def route(request, monkeypatch):
    """Each of the ways in which a small graph can be counted."""
    if request.param != "at once":
        request.getfixturevalue("as_large")
        lanes = request.param == "lanes"
        monkeypatch.setattr(walk_costs, "lane_batches", lambda alone, *_: len(alone) * lanes)
        monkeypatch.setattr(combinatorial, "SWARM_LIMIT", 1e9 * (request.param == "swarms"))
    return request.param
