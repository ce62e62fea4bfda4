"""Imports point one way, and what knows Cython, NetworkX or graph-tool stays where it belongs."""

import ast

from processes import ROOT

# Each may import those after it.
LAYERS = ["backend", "algorithms", "engines.rings", "engines.cycles", "engines.patterns"]
LAYERS += ["engines.walks", "graph", "kernels", "runtime"]
HOMES = {
    "cython": ("kernels",),
    "networkx": ("backend", "algorithms", "graph.csr", "graph.from_networkx"),
    "graph_tool": (),
}


def imports():
    """Pairs of a module of the package, without its prefix, and a name that it imports."""
    package = ROOT / "nx_cyclehom"
    for path in package.rglob("*.py"):
        module = ".".join(path.relative_to(package).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((module, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                yield from ((module, f"{node.module}.{alias.name}") for alias in node.names)


def layer(name):
    """The top level of the package comes before all."""
    return next((i for i, each in enumerate(LAYERS) if name.startswith(each)), -1)


def test_imports_point_one_way():
    own = [(module, name) for module, name in imports() if name.startswith("nx_cyclehom.")]
    assert {layer(module) for module, _ in own} == set(range(-1, len(LAYERS)))
    wrong = [
        (module, name)
        for module, name in own
        if layer(name.removeprefix("nx_cyclehom.")) < layer(module)
        and name != "nx_cyclehom.kernels"
    ]
    assert not wrong


def test_other_libraries_stay_in_their_modules():
    users = [(module, name.partition(".")[0]) for module, name in imports()]
    assert not [(m, name) for m, name in users if name in HOMES and not m.startswith(HOMES[name])]
