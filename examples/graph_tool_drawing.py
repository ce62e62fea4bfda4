"""Draw a graph-tool network with each node sized and coloured by its 5-cycles."""

import graph_tool.all as gt
import matplotlib

import nx_cyclehom

gt.seed_rng(1)
g = gt.collection.data["lesmis"]
cycles = nx_cyclehom.node_simple_cycle_counts(g, 5)  # A vertex property map.

leaders = sorted(g.vertices(), key=lambda v: -cycles[v])[:3]
for v in leaders:
    print(g.vp.label[v], "is on", cycles[v], "cycles of five characters")

on_a_cycle = gt.GraphView(g, vfilt=cycles.a > 0)
gt.graph_draw(
    on_a_cycle,
    pos=gt.sfdp_layout(on_a_cycle),
    vertex_size=gt.prop_to_size(cycles, 8, 40),
    vertex_fill_color=cycles.copy("double"),  # Integers would be read as group labels.
    vcmap=matplotlib.colormaps["viridis"],
    bg_color="white",
    output="lesmis_cycles.png",
)
