"""Graphs for the tests of `check` and `replay`, and plain versions of what the fast paths compute."""

import itertools
import json

import rewrite
from rewrite import Region, RegionGraph
from rewrite.graph.families.loops import loop_graph

K4 = ["ABC", "ABD", "ACD", "BCD"]


def squares(rows, columns, *, torus=False):
    """The faces of a grid, each in cyclic order."""
    high, wide = (rows, columns) if torus else (rows + 1, columns + 1)
    return [
        [f"{i % high}.{j % wide}" for i, j in ((r, c), (r, c + 1), (r + 1, c + 1), (r + 1, c))]
        for r in range(rows)
        for c in range(columns)
    ]


def random_clusters(random, most=8):
    count = random.randint(4, most)
    sizes = [random.randint(3 - (k % 4 == 3), min(5, count - 1)) for k in range(random.randint(2, 10))]
    return [random.sample(range(count), size) for size in sizes]


def random_loops(random):
    count = random.randint(4, 6)
    return [random.sample(range(count), random.choice([3, 3, 3, 4])) for _ in range(random.randint(2, 9))]


def random_standard_graph(random):
    if random.random() < 0.5:
        return loop_graph(random_loops(random))
    return explicit(rewrite.from_clusters(random_clusters(random)))


def explicit(graph, states=None):
    """The same graph, validated, and no longer known by its clusters."""
    return RegionGraph(list(graph), graph.links, states or graph.states)


def renamed(graph, random):
    """The graph with other names and ids, and its regions and links in another order."""
    name = dict(zip(graph.variables, random.sample(range(100), len(graph.variables)), strict=True))
    id = dict(zip(graph.regions, random.sample(range(1000), len(graph)), strict=True))
    regions = [Region(id[r.id], [[name[v] for v in clique] for clique in r.cliques]) for r in graph]
    links = [(id[parent], id[child]) for parent, child in graph.links]
    random.shuffle(regions)
    random.shuffle(links)
    return RegionGraph(regions, links)


def padded(graph, random):
    """The graph with redundant links, and regions of one parent: as leaves, and in the middle of links."""
    regions, links = list(graph), list(graph.links)
    for region in random.choices(regions, k=3):
        links += [
            (region.id, below) for below in sorted(graph.descendants(region.id)) if random.random() < 0.3
        ]
    for number in range(random.randint(1, 3)):
        id = f"pad{number}"
        if graph.links and random.random() < 0.5:
            parent, child = links.pop(random.randrange(len(links)))
            copied = random.choice([parent, child])
            regions.append(Region(id, next(region for region in regions if region.id == copied).cliques))
            links += [(parent, id), (id, child)]
        else:
            parent = random.choice(list(graph))
            clique = random.choice(sorted(map(sorted, parent.cliques)))
            parts = [
                random.sample(clique, random.randint(1, len(clique))) for _ in range(random.randint(1, 2))
            ]
            regions.append(Region(id, parts))
            links.append((parent.id, id))
    return RegionGraph(regions, links)


def without_zeros(graph):
    """The graph less its regions that count zero, with every ancestor kept. None if that is not valid."""
    kept = [region for region in graph if graph.counting_number(region.id)]
    ids = {region.id for region in kept}
    try:
        return RegionGraph(kept, [(a, r.id) for r in kept for a in sorted(graph.ancestors(r.id) & ids)])
    except rewrite.InvalidGraphError:
        return None


def erases_every_pair(clusters, random):
    """Pair erasure as defined: one pair at a time, in a random order."""
    family = set(map(frozenset, clusters))
    while True:
        family = {cluster for cluster in family if not any(cluster < other for other in family)}
        pairs = sorted({pair for cluster in family for pair in itertools.combinations(sorted(cluster), 2)})
        free = [pair for pair in pairs if sum(cluster.issuperset(pair) for cluster in family) == 1]
        if not free:
            return not pairs
        pair = random.choice(free)
        (cluster,) = (cluster for cluster in family if cluster.issuperset(pair))
        family = (family - {cluster}) | {cluster - {variable} for variable in pair}


def saved(proof):
    """A proof's JSON object as a file would give it, sharing nothing with the original."""
    return json.loads(json.dumps(proof.data))


def checked(graph, **options):
    """The result of `check`, once its proof has been replayed."""
    result = rewrite.check(graph, **options)
    outcome = rewrite.replay(saved(result.proof))
    assert outcome.valid, outcome.reason
    return result


def from_table(cliques, links):
    """A graph from `{id: "xy yz"}` and `"A>B A>C"`, with letters for variables."""
    regions = [Region(id, text.split()) for id, text in cliques.items()]
    return RegionGraph(regions, [link.split(">") for link in links.split()])


def bad_merge():
    """Merging R and D, as the paper allows, would make this singular graph non-singular."""
    cliques = {**dict.fromkeys("RBDCE", "xy"), "X": "x", "Y": "y"}
    return from_table(cliques, "R>D B>D R>C C>E B>E D>X D>Y E>X E>Y")


def bad_link_death():
    """Deleting R -> D, as the paper allows, would unbalance this graph."""
    cliques = {**dict.fromkeys("ABPRD", "xy"), "Q": "x", "E": "x"}
    return from_table(cliques, "A>P A>R B>R P>D R>D P>Q B>Q D>E Q>E")
