"""Makes the pattern planner run the ways that it would not choose."""

import random

from nx_cyclehom.engines.patterns.planning import choice, plans
from nx_cyclehom.engines.patterns.planning.candidates import Count, Effort, OneOf


def force_ways(monkeypatch, seed, effort=Effort.ALL):
    """Count each term by a random one of the ways that an effort finds."""
    rng = random.Random(seed)

    def deserving(tried, batch, *_):
        fits = tried is effort
        return frozenset(
            step
            for step, term in batch.terms
            if fits and (tried is Effort.ALL or not term.is_cycle)
        )

    def any_of(way):
        if isinstance(way, Count):
            return (way,)
        if isinstance(way, OneOf):
            return any_of(rng.choice(way.ways))
        return sum(map(any_of, way.cases), ())

    def together(found, *_):
        return {step: any_of(way.ways[-1]) for step, way in sorted(found.ways.items())}

    monkeypatch.setattr(choice, "_deserving", deserving)
    monkeypatch.setattr(choice, "_together", together)
    monkeypatch.setattr(plans, "MAX_LAYERS", 0)
