from collections import Counter
from itertools import islice
from random import Random

import networkx as nx

import rewrite
from rewrite.dsl.loader import DERIVED
from rewrite.graph.families.standard import ep_graph
from rewrite.reduction.unfolding import unfold
from rewrite.verify.generator import random_graph

RULES = rewrite.load_rules()


def shape(graph):
    """The graph without its ids, and without the links that are shortcuts."""
    links = nx.DiGraph(graph.links)
    links.add_nodes_from(graph.regions)
    links = nx.transitive_reduction(links)
    for region in graph:
        links.nodes[region.id]["label"] = region.cliques, region.factors, graph.counting_number(region.id)
    return links


def same_shape(first, second):
    return nx.is_isomorphic(shape(first), shape(second), node_match=dict.__eq__)


def random_ep_graph(random, most=8):
    """A decomposable base, with factors inside it and beyond it."""
    names = list(map(str, range(random.randint(4, most))))
    base = [{names[0]}]
    for name in names[1:]:
        hook = sorted(random.choice(base))
        base.append({name, *random.sample(hook, min(len(hook), random.choice([0, 1, 1, 1, 2])))})
    scopes = [random.sample(names, random.choice([1, 2, 2, 2, 3])) for _ in range(2 * len(names))]
    return ep_graph(base, {f"f{index}": scope for index, scope in enumerate(scopes)})


def graphs_on_the_way(random):
    """The graph before a random step of the reduction of an EP-graph."""
    graph = random_ep_graph(random)
    steps = [step["rule"] for step in rewrite.reduce(graph).steps]
    big = [index for index, rule in enumerate(steps) if rule in ("detach", "peel-loop")]
    return rewrite.reduce(graph, max_steps=random.choice(big or [0])).result


def test_each_derived_rule_agrees_with_its_expansion(scale):
    random, seen = Random(0), Counter()
    for index in range(60 * scale):
        graph = random_graph(random, factors=index % 3 == 1) if index % 3 else graphs_on_the_way(random)
        for name in DERIVED:
            matches = list(islice(RULES[name].matches(graph), 20))
            if not matches:
                continue
            match = random.choice(matches)
            unfolding = unfold(graph, {"rule": name, "match": match})
            assert unfolding.undone.graph == unfolding.done.graph
            for run, end in (unfolding.undone, graph), (unfolding.done, RULES[name].apply(graph, match)):
                assert not {step["rule"] for step in run.steps} & {*DERIVED, "sink"}
                assert rewrite.replay(run.proof).valid
                assert same_shape(run.result, end), (name, match)
            seen[name] += 1
    assert min(seen[name] for name in DERIVED) > 10, seen
