"""Random general region graphs, valid by construction."""

from __future__ import annotations

from random import Random

from rewrite.core.names import ordered, ordered_sets
from rewrite.graph.balance import Links, balanced
from rewrite.graph.factors import Scopes, with_factors
from rewrite.graph.region import Clique, Region
from rewrite.graph.region_graph import RegionGraph


def random_graph(
    random: Random, *, max_regions: int = 12, max_variables: int = 6, factors: bool = False
) -> RegionGraph:
    """A graph with several layers, duplicate regions, and inner regions that are not complete.

    Outer regions get random cliques. Each inner region takes a few earlier regions as parents, and
    cliques that they all hold. `balanced` then adds what validity needs, and a draw that ends above
    `max_regions` is repeated with fewer inner regions.
    """
    count = max(random.randint(min(2, max_variables), max_variables) for _ in range(2))
    names = [f"x{index}" for index in range(count)]
    outer = random.randint(min(2, max_regions), min(5, max_regions))
    inner = max(random.randint(0, max_regions - outer) for _ in range(2))
    while True:
        regions = [_outer_region(random, f"r{index}", names) for index in range(outer)]
        links: Links = []
        for _ in range(inner):
            _add_inner_region(random, regions, links)
        graph = balanced(regions, links)
        if len(graph) <= max_regions:
            return with_factors(graph, _scopes(random, graph)) if factors else graph
        if inner:
            inner -= 1
        else:
            outer -= 1


def _some(random: Random, names: list[str], fewest: int) -> Clique:
    return frozenset(random.sample(names, random.randint(min(fewest, len(names)), len(names))))


def _outer_region(random: Random, id: str, names: list[str]) -> Region:
    larger = max(_some(random, names, 2), _some(random, names, 2), key=len)
    variables = ordered(larger)
    if random.random() < 0.7:
        return Region(id, [variables])
    return Region(id, [_some(random, variables, 2) for _ in range(random.randint(2, 3))])


def _add_inner_region(random: Random, regions: list[Region], links: Links) -> None:
    parents = random.sample(regions, min(len(regions), random.choice([1, 2, 2, 2, 2, 3, 3])))
    common = parents[0].cliques
    for parent in parents[1:]:
        common = Region("", [ours & theirs for ours in common for theirs in parent.cliques]).cliques
    if not common:
        return
    shared = ordered_sets(common)
    kind = random.random()
    if kind < 0.4:
        cliques = list(map(frozenset, shared))
    elif kind < 0.55:
        cliques = [_some(random, random.choice(shared), 1)]
    else:
        pools = [random.choice(shared) for _ in range(random.randint(2, 4))]
        cliques = [
            frozenset(random.sample(pool, min(len(pool), random.choice([1, 2, 2, 3])))) for pool in pools
        ]
    regions.append(Region(f"r{len(regions)}", cliques))
    links += [(parent.id, regions[-1].id) for parent in parents]


def _scopes(random: Random, graph: RegionGraph) -> Scopes:
    pools = [ordered(graph[random.choice(graph.outer)].variables) for _ in range(random.randint(1, 6))]
    return {
        str(index): random.sample(pool, min(len(pool), random.choice([1, 2, 2, 3])))
        for index, pool in enumerate(pools)
    }
