"""Makes the pattern planner run the ways that it would not choose."""

import random

from nx_cyclehom.engines.patterns.planning import choice, plans
from nx_cyclehom.engines.patterns.planning.candidates import Effort, OneOf, Settled


def force_ways(monkeypatch, seed, effort=Effort.ALL):
    """Count each term by a random one of the ways that an effort finds."""
    rng = random.Random(seed)

    def deserves(tried, term, *_):
        return tried is effort and (tried is Effort.ALL or not term.is_cycle)

    def any_of(way):
        if isinstance(way, Settled):
            return [way]
        if isinstance(way, OneOf):
            return any_of(rng.choice(way.ways))
        return [part for case in way.cases for part in any_of(case)]

    def cheapest(_, way):  # The last effort's ways come last.
        return 0.0, any_of(way.ways[-1] if isinstance(way, OneOf) else way)

    monkeypatch.setattr(choice, "_deserves", deserves)
    monkeypatch.setattr(choice._Chooser, "_cheapest", cheapest)
    monkeypatch.setattr(plans, "MAX_LAYERS", 0)
