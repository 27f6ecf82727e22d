"""Graphs for the tests of pictures."""

from itertools import combinations, pairwise, product

from rewrite import Region, RegionGraph, from_clusters

HOSTILE = [
    "</script>",
    'a"b',
    "back\\slash\\N",
    "\x00\x1b\n\u202e\ud800",
    "<img src=x onerror=document.title=1>",
    "&amp;'",
    "<!--0-->]]>",
    "$\\input{x}%#^_~",
    "{R}温度",
    "W" * 300,
]


def k4():
    return from_clusters(combinations("ABCD", 3))


def squares(side, name=str):
    corners = [row * side + column for row in range(side - 1) for column in range(side - 1)]
    return from_clusters([name(at + step) for step in (0, 1, side, side + 1)] for at in corners)


def torus(side):
    corners = list(product(range(side), repeat=2))
    return from_clusters(
        [(row + down) % side * side + (column + right) % side for down, right in product((0, 1), repeat=2)]
        for row, column in corners
    )


def cubes(side):
    return from_clusters(
        ["x{}y{}z{}".format(*map(sum, zip(corner, step, strict=True))) for step in product((0, 1), repeat=3)]
        for corner in product(range(side), repeat=3)
    )


def tree_ep(side):
    """Tree EP on a grid: the base is a comb, and each outer region adds a row of factors."""
    comb = [[at, at + 1] for at in range(side * side) if (at + 1) % side]
    comb += [[at, at + side] for at in range(0, side * side - side, side)]
    outer = [
        Region(
            f"row{row}", comb, {f"f{at}": [at, at + side] for at in range(row * side + 1, row * side + side)}
        )
        for row in range(side - 1)
    ]
    return RegionGraph([*outer, Region("base", comb)], [(region.id, "base") for region in outer])


def hostile():
    """An EP-graph in which every id, variable and factor has an awkward name."""
    chain = list(pairwise(HOSTILE))
    factors = {name: [name, HOSTILE[at - 2]] for at, name in enumerate(HOSTILE) if at > 1}
    first, second = dict(list(factors.items())[::2]), dict(list(factors.items())[1::2])
    regions = [Region(HOSTILE[0], chain, first), Region(HOSTILE[3], chain, second), Region(HOSTILE[1], chain)]
    return RegionGraph(regions, [(HOSTILE[0], HOSTILE[1]), (HOSTILE[3], HOSTILE[1])])
