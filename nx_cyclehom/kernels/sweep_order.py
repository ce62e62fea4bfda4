"""Orders the chains of each block so that the cut of a sweep stays narrow.

The vertices are *placed* one by one, and a chain is decided when its second end is. The best order
is NP-hard to find. Each *attempt* is greedy, from another start and by another rule, and the one
that promises the fewest states is kept.
"""

from typing import Any

import cython
from cython.cimports.nx_cyclehom.kernels.core import (
    Arena,
    Bits,
    Flag,
    Offsets,
    Real,
    Vertex,
    Vertices,
    flag_of,
    offsets_of,
    reals_of,
    stopped,
    vertices_of,
)

# A vertex on the cut multiplies the states by about the first number if it has only one chain on
# either side, and else by the second, since it can then be unused, an end, or inside a path. They
# are measured on grids and fullerenes. Graphs that are not planar have more.
THIN_FACTOR = cython.declare(cython.const[Real], 2.2)
THICK_FACTOR = cython.declare(cython.const[Real], 2.9)
# An attempt ends at so many states, which no memory holds. That keeps its cut narrower than the
# second number.
HOPELESS = cython.declare(cython.const[Real], 1e11)
WIDEST = cython.declare(cython.const[Vertex], 40)
# So many undecided chains of each vertex on the cut are looked at, which keeps hubs cheap.
LOOKAHEAD = cython.declare(cython.const[Vertex], 6)

Link = cython.struct(end=Vertex, chain=Vertex)
Site = cython.struct(
    links=cython.pointer[Link],
    degree=Vertex,
    undecided=Vertex,
    joined=Vertex,  # its chains to placed vertices
    hidden=Vertex,  # the links at its front that are known to be decided
    placed=cython.bint,
    relief=Real,  # by how many vertices the cut would shrink if it were placed next
)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _factor(site: cython.pointer[Site]) -> Real:
    fewer = min(site.undecided, site.degree - site.undecided)
    return 1 if fewer == 0 else THIN_FACTOR if fewer == 1 else THICK_FACTOR


@cython.final
@cython.cclass
class Planner:
    """Orders the chains of a graph with the rows that ``chains.ways_out`` gives."""

    arena: Arena
    sites: cython.pointer[Site]
    # The attempt under way:
    placed: Vertices
    placed_count: Vertex
    decided: Vertices
    decided_count: Vertex
    cut: Vertices  # in the order in which they came
    width: Vertex
    layer: Real  # the states that the cut has
    states: Real  # those of all layers so far
    random: Bits

    def __init__(self, starts: Any, ends: Any, ways: Any) -> None:
        n: Vertex = len(starts) - 1
        bounds, far_ends, own_ways = offsets_of(starts), vertices_of(ends), vertices_of(ways)
        self.sites, self.cut = self.arena.zeros[Site](n), self.arena.vertices(WIDEST)
        self.placed, self.decided = self.arena.vertices(n), self.arena.vertices(bounds[n] // 2)
        links: cython.pointer[Link] = self.arena.zeros[Link](bounds[n])
        for i in range(bounds[n]):
            links[i] = Link(far_ends[i], own_ways[i] // 2)
        for x in range(n):
            self.sites[x].links = links + bounds[x]
            self.sites[x].degree = self.sites[x].undecided = bounds[x + 1] - bounds[x]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _decide(self, site: cython.pointer[Site], link: Link) -> cython.void:
        other = self.sites + link.end
        self.layer /= _factor(site) * _factor(other)
        site.undecided -= 1
        other.undecided -= 1
        self.layer *= _factor(site) * _factor(other)
        self.states += self.layer
        self.decided[self.decided_count] = link.chain
        self.decided_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _place(self, x: Vertex) -> cython.void:
        """Decide the chains to placed vertices, first to those that then leave the cut."""
        site = self.sites + x
        earlier = self.decided_count
        for j in range(site.degree):
            other = self.sites + site.links[j].end
            other.joined += 1
            if other.placed and other.joined == other.degree:
                self._decide(site, site.links[j])
        for j in range(site.degree if self.decided_count - earlier < site.joined else 0):
            other = self.sites + site.links[j].end
            if other.placed and other.undecided:
                self._decide(site, site.links[j])
        site.placed, self.placed[self.placed_count] = True, x
        self.placed_count += 1
        self.cut[self.width] = x
        width: Vertex = 0
        for j in range(self.width + 1):
            self.cut[width] = self.cut[j]
            width += self.sites[self.cut[j]].undecided > 0
        self.width = width

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _offer(self, site: cython.pointer[Site], gradual: cython.bint) -> cython.void:
        """Bring some undecided links of a vertex on the cut to its front, and credit their ends
        with taking it off the cut: if they do so at once or, if ``gradual``, for their part."""
        found: Vertex = 0
        while found < min(site.undecided, LOOKAHEAD):
            link = site.links[site.hidden + found]
            if self.sites[link.end].placed:
                site.links[site.hidden + found] = site.links[site.hidden]
                site.links[site.hidden] = link
                site.hidden += 1
            else:
                found += 1
                part: Real = 1.0 / site.undecided
                self.sites[link.end].relief += part if gradual or part == 1 else part / 8

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _draw(self) -> Real:
        """A number from 0 to 1, by Knuth's linear congruential generator."""
        self.random = self.random * cython.cast(Bits, 6364136223846793005) + 1
        return cython.cast(Real, self.random >> 40) / (1 << 24)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _choose(self, attempt: Vertex) -> Vertex:
        """The neighbour of the cut that shrinks it most. Even attempts break ties by breadth, which
        suits meshes, and odd ones by depth, which suits graphs that branch like trees."""
        for i in range(self.width):
            self._offer(self.sites + self.cut[i], attempt // 2 % 2)
        best: Vertex = -1
        most: Real = -2
        for i in range(self.width):
            site = self.sites + self.cut[self.width - 1 - i if attempt % 2 else i]
            for j in range(site.hidden, site.hidden + min(site.undecided, LOOKAHEAD)):
                other = self.sites + site.links[j].end
                if other.relief:
                    gain: Real = other.relief - (other.joined < other.degree)
                    gain += self._draw() / 64 if attempt % 8 >= 4 else 0
                    if gain > most:
                        best, most = site.links[j].end, gain
                    other.relief = 0
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _attempt(
        self, attempt: Vertex, low: Vertex, high: Vertex, limit: Real, stop: Flag
    ) -> cython.bint:
        """Try to place the vertices from ``low`` to ``high`` with fewer states than the limit.

        The first attempt keeps them as they come, since many graphs are made row by row. Later ones
        start where the last has ended, which tends to be a far corner, or anywhere.
        """
        x = low
        if attempt % 3 == 0 and attempt:
            x += cython.cast(Vertex, self._draw() * (high - low))
        elif attempt and self.placed_count:
            x = self.placed[self.placed_count - 1]
        self.placed_count = self.decided_count = self.width = 0
        self.layer, self.states = 1, 0
        while True:
            self._place(x)
            if self.placed_count == high - low or self.states >= limit or stopped(stop):
                break
            if self.width == WIDEST - 1:
                break
            x = self._choose(attempt) if attempt else x + 1
        for i in range(self.placed_count):
            site = self.sites + self.placed[i]
            site.undecided, site.hidden, site.placed = site.degree, 0, False
            for j in range(site.degree):
                self.sites[site.links[j].end].joined = 0
        return self.placed_count == high - low and self.states < limit

    def improve(self, plan: Any, blocks: Any, first: Vertex, last: Vertex, stop: Any) -> None:
        """Make the attempts from ``first`` up to ``last`` on each of some blocks, and keep the
        best in the plan's ``order`` and ``states``."""
        count, flag = len(blocks), flag_of(stop)
        chosen, order, states = offsets_of(blocks), vertices_of(plan.order), reals_of(plan.states)
        junctions: Offsets = offsets_of(plan.junction_starts)
        chains: Offsets = offsets_of(plan.chain_starts)
        with cython.nogil:
            for i in range(count):
                block = chosen[i]
                low, high = junctions[block], junctions[block + 1]
                self.placed_count, self.random = 0, first
                if high - low <= 2:  # A ring, or parallel chains. Any order will do.
                    states[block] = THICK_FACTOR * (chains[block + 1] - chains[block])
                    continue
                for attempt in range(first, last):
                    if self._attempt(attempt, low, high, min(states[block], HOPELESS), flag):
                        states[block] = self.states
                        for j in range(self.decided_count):
                            order[chains[block] + j] = self.decided[j]
                    if stopped(flag):
                        break
