"""Steps that state their effects, and random changes to make them of."""

from contextlib import suppress
from itertools import combinations

import rewrite
from rewrite import Region, RegionGraph
from rewrite.formats.graph_json import region_to_json
from rewrite.graph.balance import balanced
from rewrite.graph.region_graph import unchecked


def effect_step(before, after, name="user:any"):
    """The step that leads from one graph to the other."""
    gone = [id for id in before.regions if id not in after.regions]
    put = [region for region in after if region.id not in before.regions or before[region.id] != region]
    effect = {
        "delete": gone,
        "put": list(map(region_to_json, put)),
        "unlink": [
            list(link) for link in before.links if link not in after.links and set(link).isdisjoint(gone)
        ],
        "link": [list(link) for link in after.links if link not in before.links],
    }
    new = {f"N{n}": region.id for n, region in enumerate(put) if region.id not in before.regions}
    return {"rule": name, "match": {}, "new": new, "effect": effect}


def changed(graph, random):
    """The graph after one to three careless edits. It need not be valid."""
    regions, links = {region.id: region for region in graph}, list(graph.links)
    for number in range(random.choice([1, 1, 1, 2, 3])):
        region, other = random.choices(list(regions.values()), k=2)
        id, factors = region.id, dict(region.factors)
        above, below = ([link[1 - end] for link in links if link[end] == id] for end in (1, 0))
        cliques = sorted(map(sorted, region.cliques))
        clique = random.choice(cliques)
        part = random.sample(clique, random.randint(1, len(clique)))
        kind = random.choice(["unlink", "link", "bypass", "delete", "cut", "grow", "new", "move", "rename"])
        if kind == "unlink" and links:
            links.remove(random.choice(links))
        elif kind == "link":
            links.append((random.choice([r.id for r in regions.values() if r.subsumes(region)]), id))
        elif kind in ("bypass", "delete") and len(regions) > 1:
            del regions[id]
            links += [(top, low) for top in above for low in below if kind == "bypass"]
            links = [link for link in links if id not in link]
        elif kind == "cut":
            faces = [[v for v in clique if v != x] for x in part] if len(part) > 1 else [[v] for v in clique]
            regions[id] = Region(id, [*(c for c in cliques if c != clique), *faces], factors)
        elif kind == "grow":
            more = random.choice([sorted(region.variables), *combinations(graph.variables, 2)])
            regions[id] = Region(id, [*cliques, more], factors)
        elif kind == "new":
            regions[f"new{number}"] = made = Region(f"new{number}", [part])
            links += [
                (r.id, made.id)
                for r in graph
                if r.id in regions and r.subsumes(made) and random.random() < 0.5
            ]
            links += [(made.id, low) for low in below if made.subsumes(regions[low])]
        elif kind == "move" and factors and other is not region:
            name = random.choice(sorted(factors))
            regions[other.id] = Region(
                other.id, other.cliques, {**dict(other.factors), name: factors.pop(name)}
            )
            regions[id] = Region(id, cliques, factors)
        elif kind == "rename":
            del regions[id]
            regions[f"{id}'"] = Region(f"{id}'", cliques, factors)
            links = [tuple(f"{id}'" if end == id else end for end in link) for link in links]
    return unchecked(regions.values(), dict.fromkeys(links), graph.states)


def valid(graph, like):
    """The graph if it is a valid one for the model of `like`, or else None."""
    with suppress(rewrite.InputError):
        checked = RegionGraph(list(graph), graph.links, like.states)
        if (checked.variables, checked.factors) == (like.variables, like.factors):
            return checked
    return None


def validly_changed(graph, random):
    """Another valid graph for the same model. Regions of single variables may be added to balance it."""
    while True:
        edited = changed(graph, random)
        with suppress(rewrite.InputError):
            if random.random() < 0.3 and not valid(edited, graph):
                edited = balanced(list(edited), list(edited.links))
            if (after := valid(edited, graph)) and after != graph:
                return after
