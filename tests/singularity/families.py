"""Random graphs of every kind that `check` treats differently, with a mix of numbers of states."""

from itertools import combinations, pairwise

import rewrite
from rewrite import Region, RegionGraph
from rewrite.graph.balance import balanced
from rewrite.graph.families.loops import loop_graph
from rewrite.verify.generator import random_graph
from tests.singularity.graphs import random_clusters, random_loops


def ladder(cliques, widths, states=None):
    """Layers of copies of one region, each copy linked to all of the next layer."""
    layers = [[f"L{depth}.{place}" for place in range(width)] for depth, width in enumerate(widths)]
    regions = [Region(id, cliques) for layer in layers for id in layer]
    links = [(p, c) for above, below in pairwise(layers) for p in above for c in below]
    graph = balanced(regions, links)
    return RegionGraph(list(graph), graph.links, states)


def random_layers(random):
    """Densely linked layers of near duplicates, so that cells have weights other than one."""
    names = "abcd"[: random.randint(2, 4)]
    above = [Region(f"top{place}", [names]) for place in range(random.choice([2, 2, 3]))]
    regions, links = list(above), []
    for depth in range(random.choice([2, 2, 3])):
        layer = []
        for place in range(random.choice([2, 2, 2, 3])):
            parents = above if random.random() < 0.8 else random.sample(above, 2)
            common = parents[0].cliques
            for parent in parents:
                common = {ours & theirs for ours in common for theirs in parent.cliques} - {frozenset()}
            cliques = sorted(map(sorted, Region("", common).cliques)) if common else []
            if cliques and random.random() < 0.3:
                wide = random.choice(cliques)
                parts = list(combinations(wide, max(1, len(wide) - 1)))
                cliques = random.sample(parts, random.randint(1, len(parts)))
            if cliques:
                layer.append(Region(f"r{depth}{place}", cliques))
                links += [(parent.id, layer[-1].id) for parent in parents]
        regions += layer
        if len(above := layer) < 2:
            break
    return balanced(regions, links)


FAMILIES = {
    "general": random_graph,
    "layers": random_layers,
    "clusters": lambda random: rewrite.from_clusters(random_clusters(random, 9)),
    "loops": lambda random: loop_graph(random_loops(random)),
}


def with_random_states(graph, random):
    states = {name: random.choice([1, 2, 2, 3, 3, 4]) for name in graph.variables}
    if hasattr(graph, "clusters"):
        return rewrite.from_clusters(graph.clusters, states=states)
    return RegionGraph(list(graph), graph.links, states)
