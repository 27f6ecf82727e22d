"""Singular graphs with a known reason."""

from itertools import combinations, product

from rewrite import Region, RegionGraph, from_clusters
from rewrite.graph.families.loops import loop_graph


def simplices(size, of, **options):
    return from_clusters(combinations("ABCDEFGHIJKL"[:of], size), **options)


def boxes(shape, width=2, *, wrap=False):
    corners = product(*(range(n if wrap else n - width + 1) for n in shape))
    offsets = list(product(range(width), repeat=len(shape)))
    return [
        [
            "_".join(str((a + b) % n) for a, b, n in zip(corner, offset, shape, strict=True))
            for offset in offsets
        ]
        for corner in corners
    ]


def torus_loops(rows, columns, states=None):
    squares = boxes((rows, columns), wrap=True)
    return loop_graph([[a, b, d, c] for a, b, c, d in squares], states=states)


def theta(length):
    """Three loops, each along two of three paths between the same ends."""
    paths = [[f"{name}{index}" for index in range(length)] for name in "pqr"]
    return loop_graph(["s", *one, "t", *other[::-1]] for one, other in combinations(paths, 2))


def layers(regions, links, states=None):
    """Regions as {id: "ab bc"}, and links as {parent: "child child"}."""
    return RegionGraph(
        [Region(id, cliques.split()) for id, cliques in regions.items()],
        [(parent, child) for parent, children in links.items() for child in children.split()],
        states,
    )


def shared_pair(outer, middle, states=None):
    """Copies of {x, y} in two fully linked layers: the pair's entry is outer + middle (1 - outer)."""
    tops, middles = [f"T{i}" for i in range(outer)], [f"M{i}" for i in range(middle)]
    regions = {**dict.fromkeys(tops + middles, "xy"), "X": "x", "Y": "y"}
    links = {**dict.fromkeys(tops, " ".join(middles)), **dict.fromkeys(middles, "X Y")}
    return layers(regions, links, states)


def pillow(states=None):
    """Two outer regions over a ring a, b, c, with d in two of its sides: no loop-graph, and not closed."""
    regions = {
        "P": "abcd",
        "Q": "abcd",
        "abd": "abd",
        "acd": "acd",
        "ad": "ad",
        "bc": "bc",
        "b": "b",
        "c": "c",
    }
    links = {"P": "abd acd bc", "Q": "abd acd bc", "abd": "ad b", "acd": "ad c", "bc": "b c"}
    return layers(regions, links, states)


def pillow_of_sums(states=None):
    """Two outer regions over the four triples of a, b, c, d: only a parity sustains itself."""
    sets = ["".join(members) for size in (3, 2, 1) for members in combinations("abcd", size)]
    links = {big: " ".join(s for s in sets if set(s) < set(big) and len(s) == len(big) - 1) for big in sets}
    triples = " ".join(sets[:4])
    return layers(
        {"P": "abcd", "Q": "abcd", **{s: s for s in sets}}, {"P": triples, "Q": triples, **links}, states
    )


def ring_below_rings(states=None):
    """Two complete outer regions that share an inner ring of three edges, which is not decomposable."""
    return layers({"P": "abc", "Q": "abc", "ring": "ab bc ac"}, {"P": "ring", "Q": "ring"}, states)


def stiff_pair():
    """Its entropy is H(x|y) + H(y|x), which is concave, yet none of the paper's operators applies."""
    regions = {**dict.fromkeys(["T0", "T1", "M0", "M1", "L0", "L1"], "xy"), "X": "x", "Y": "y"}
    links = {"T0": "M0 M1", "T1": "M0 M1", "M0": "L0 L1", "M1": "L0 L1", "L0": "X Y", "L1": "X Y"}
    return layers(regions, links)


def unsettled():
    """No rule applies, and no witness is known."""
    regions = {"P": "abcd", "Q": "abcd", "fan": "abc abd acd", "bcd": "bcd", "ring": "bc bd cd"}
    return layers(regions, {"P": "fan bcd", "Q": "fan bcd", "fan": "ring", "bcd": "ring"})


def flat_pair(states=None):
    """Its entropy is H(x) + H(y), so every correlation is a fixed point."""
    regions = {**dict.fromkeys("RBDCE", "xy"), "X": "x", "Y": "y"}
    return layers(regions, {"R": "D C", "B": "D E", "C": "E", "D": "X Y", "E": "X Y"}, states)


def disc(rim):
    """Triangles that fill the closed walk `rim`, through a ring of new variables and a centre."""
    ring = [f"r{place}" for place in range(len(rim))]
    return [
        triangle
        for k in range(len(rim))
        for triangle in (
            [rim[k - 1], rim[k], ring[k]],
            [rim[k - 1], ring[k - 1], ring[k]],
            [ring[k - 1], ring[k], "centre"],
        )
    ]


def dunce_hat():
    """A disc whose rim runs round one triangle twice forwards and once backwards."""
    return disc("abcabcacb")


def cross_polytope(dimension):
    """The sphere whose clusters take one of two variables from each of `dimension` pairs."""
    return list(product(*([f"p{axis}", f"n{axis}"] for axis in range(dimension))))
