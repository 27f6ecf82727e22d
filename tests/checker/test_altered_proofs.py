"""Whenever the checker accepts a proof that was altered at random, the numerical oracle bears its claim out.

Most alterations would be caught by a proof's bookkeeping alone. So the length, the counting sum, the core
and the result are made to fit afterwards, and only the steps and the witness can give a forgery away.
"""

import copy
import json
from collections import Counter
from contextlib import suppress
from functools import cache
from itertools import combinations, islice
from random import Random

import pytest

import rewrite
from rewrite.checker.clusters import Clusters
from rewrite.checker.compact import Reduction
from rewrite.checker.fields import Refused, Work
from rewrite.checker.graph import PlainGraph
from rewrite.checker.reading import read_graph
from rewrite.explore.explorer import Explorer
from rewrite.formats.graph_json import graph_from_json, graph_to_json
from rewrite.graph.families.loops import loop_graph
from rewrite.graph.region_graph import uniform
from rewrite.singularity.expand import expand
from tests import oracle
from tests.checker.effects import effect_step, validly_changed
from tests.checker.test_steps import exposed_ep_graph
from tests.checker.test_tampering import at, places
from tests.equivalence.graphs import cluster_pair, ladder, mixed_graph, walk, with_states
from tests.singularity.graphs import bad_merge, explicit, saved
from tests.singularity.witness.graphs import flat_pair, pillow, ring_below_rings, shared_pair


def some_sets(random):
    """About half of these are singular, as clusters or as loops."""
    pool = [*combinations("abcde", 3), *random.sample(list(combinations("abcde", 4)), 1)]
    return [random.sample(members, len(members)) for members in random.sample(pool, random.randint(4, 8))]


def near_ladder(random):
    graph = random.choice([uniform(ladder({})), bad_merge()])
    return validly_changed(graph, random) if random.random() < 0.7 else graph


def verdict(graph, random):
    if random.random() < 0.15:
        graph = with_states(graph, {random.choice(graph.variables): random.choice([1, 3])})
    return rewrite.check(graph, seconds=None if random.random() < 0.85 else 0).proof


def by_rules(graph, random, names, length):
    """A reduction by random steps of the rules `names`, of which some only state their effects."""
    rules = rewrite.load_rules()
    steps, explorer = [], Explorer(graph, rules=rules)
    for name in random.choices(names, k=length):
        now = explorer.graph
        if matches := list(islice(rules[name].matches(now), 8)):
            explorer.apply(name, random.choice(matches))
            is_named = random.random() < 0.7
            steps.append(explorer.derivation.steps[-1] if is_named else effect_step(now, explorer.graph))
    return rewrite.Derivation(graph, tuple(steps), explorer.graph).proof


def equivalence(random):
    first, second = cluster_pair(random.random())
    return rewrite.equiv(first, walk(first, random, 3) if random.random() < 0.5 else second).proof


def witnessed(random):
    """Curvature, a flat direction and weights, each on a graph that a small change makes non-singular."""
    graph = random.choice([shared_pair(2, 3), shared_pair(2, 2), flat_pair(), pillow(), ring_below_rings()])
    return rewrite.check(graph).proof


DERIVED = ["detach", "detach", "detach", "erase-pair", "peel-loop", "expose"]
HONEST = {
    "clusters": lambda random: verdict(rewrite.from_clusters(some_sets(random)), random),
    "regions": lambda random: verdict(explicit(rewrite.from_clusters(some_sets(random))), random),
    "loops": lambda random: verdict(loop_graph(some_sets(random)), random),
    "general": lambda random: verdict(
        mixed_graph(random, 4) if random.random() < 0.4 else near_ladder(random), random
    ),
    "witnessed": witnessed,
    "expanded": lambda random: expand(rewrite.check(rewrite.from_clusters(some_sets(random)[:4])).proof),
    "operators": lambda random: by_rules(mixed_graph(random), random, sorted(rewrite.load_rules()), 8),
    "derived": lambda random: by_rules(exposed_ep_graph(random), random, DERIVED, 4),
    "equivalence": equivalence,
}


def altered_value(data, random, key):
    """Drop, repeat, swap or replace something under `key`, by a value that the proof has elsewhere."""
    paths = [path for path in places(data[key], (key,)) if len(path) > 1]
    if not paths:
        return
    path = random.choice(paths)
    holder, old = at(data, path[:-1]), at(data, path)
    if isinstance(holder, list) and random.random() < 0.4:
        holder.pop(path[-1])
        for _ in range(random.randint(0, 2)):
            holder.insert(random.randint(0, len(holder)), copy.deepcopy(old))
    elif type(old) is int:
        holder[path[-1]] += random.choice([-1, 1])
    else:
        peers = [other for other in paths if len(other) == len(path) and type(at(data, other)) is type(old)]
        holder[path[-1]] = copy.deepcopy(at(data, random.choice(peers)))


def weights(graph):
    pairs = map(set, combinations(graph.variables, 2))
    return [sum(graph.counting_number(r.id) for r in graph if any(map(p.issubset, r.cliques))) for p in pairs]


def nearby(graph, random):
    """Most valid changes are harmless, so one that changes the weight of a pair is preferred."""
    for _ in range(random.choice([1, 10, 10])):
        if weights(other := validly_changed(graph, random)) != weights(graph):
            break
    return other


def altered_graph(data, random, key):
    """Another valid graph, to which the steps and the witness no longer belong."""
    graph = data[key]
    if isinstance(graph, list):
        names = sorted(set().union(*graph))
        graph[random.randrange(len(graph))] = random.sample(names, min(len(names), random.randint(1, 4)))
    else:
        data[key] = graph_to_json(nearby(graph_from_json(graph), random))


def altered_states(data, random, _):
    for holder in (
        [data] if isinstance(data["graph"], list) else [data[k] for k in ("graph", "other") if k in data]
    ):
        holder["states"] = {random.choice(as_graph(data).variables): random.choice([1, 3])}


def invented_step(data, random, _):
    """A step that leaves a valid graph, but need not keep its fixed points."""
    place = random.randint(0, len(data["steps"]))
    if isinstance(state := after(data, data["steps"][:place]).state, PlainGraph) and state.cliques:
        graph = graph_from_json(as_json(state))
        data["steps"].insert(place, effect_step(graph, nearby(graph, random)))
        if random.random() < 0.7:
            del data["steps"][place + 1 :]


def called_equivalent(data, *_):
    data["verdict"] = "equivalent"
    data.pop("reason", None)


def unreduced(data, random, _):
    """The witness is offered for all of another graph, which need not be irreducible."""
    graph = as_graph(data)
    if isinstance(data["graph"], list):
        graph = rewrite.from_clusters(random.sample(data["graph"], len(data["graph"]) - 1))
    else:
        graph = nearby(graph, random)
    data.pop("states", None)
    data.update(graph=graph_to_json(graph), steps=[])


def guessed_steps(data, random, _):
    """Compact steps at random places, for as long as the checker takes them."""
    del data["steps"][random.randint(0, len(data["steps"])) :]
    reduction = after(data, data["steps"])
    for _ in range(60):
        trial = copy.deepcopy(reduction)
        with suppress(Refused, IndexError):
            trial.take(step := guess(reduction.state, random))
            data["steps"].append(step)
            reduction = trial


def guess(state, random):
    if isinstance(state, PlainGraph):
        prune = {"rule": "prune", "region": random.choice(sorted(state.cliques))}
        return random.choice([prune, prune, {"rule": "clusters"}, {"rule": "loops"}])
    if isinstance(state, Clusters):
        cluster = random.choice(sorted(map(sorted, state.core())))
        order = random.sample(cluster, len(cluster))
        erase = {"rule": "erase", "A": order[:1], "B": order[random.randrange(1, len(order)) :]}
        return random.choice([erase, {"rule": "dissolve", "order": order}])
    loop = random.choice(sorted(state.edges))
    return {"rule": "peel", "loop": loop, "edge": random.choice(sorted(map(sorted, state.edges[loop])))}


def as_graph(data):
    if isinstance(data["graph"], list):
        return rewrite.from_clusters(data["graph"], states=data.get("states"))
    return graph_from_json(data["graph"])


def as_json(graph):
    regions = [
        {"id": id, "cliques": sorted(map(sorted, cliques)), "factors": sorted(graph.factors[id])}
        for id, cliques in graph.cliques.items()
    ]
    return {
        "format": "srg/1",
        "regions": regions,
        "links": [[id, child] for id in graph.cliques for child in sorted(graph.children[id])],
        "factors": {name: sorted(scope) for name, scope in graph.scopes.items()},
        "states": {name: count for name, count in graph.states.items() if name in graph.all_variables()},
    }


def after(data, steps):
    if isinstance(data["graph"], list):
        start = Clusters(map(frozenset, data["graph"]), dict(data.get("states", {})), Work())
    else:
        start = read_graph(data["graph"], Work())
        if data["claim"] == "verdict":
            start.remove_factors()
    reduction = Reduction(start)
    for step in steps:
        reduction.take(step)
    return reduction


def fit_bookkeeping(data):
    data.pop("length", None)
    data.pop("other_length", None)
    if data["claim"] == "equivalence":
        return
    state = after(data, data["steps"]).state
    if data["claim"] == "reduction":
        data["result"] = as_json(state)
        return
    data["counting_sum"] = as_graph(data).counting_sum
    if isinstance(state, PlainGraph):
        state.remove_single_variables()
    if not (state.cliques if isinstance(state, PlainGraph) else state.core()):
        data.update(verdict="non-singular", evidence="reduction")
        for key in ("core", "irreducible", "witness"):
            data.pop(key, None)
    elif isinstance(state, PlainGraph) and "core" in data:
        data.update(core=as_json(state), irreducible=data["evidence"] == "irreducible")
    elif isinstance(state, Clusters) and "core" in data:
        data["core"] = sorted(map(sorted, state.core()))


def forged(honest, random, refusals):
    """A copy with one or two alterations, what they were, and whether it is accepted."""
    data = json.loads(json.dumps(honest))
    ways = [(altered_graph, "graph")] * 3 + [(altered_states, "states"), (invented_step, "invented")]
    ways += [(altered_value, key) for key in ("steps", "other_steps", "witness", "reason") if key in data] * 2
    ways += [(guessed_steps, "guessed")] * (data["claim"] == "verdict")
    ways += [(called_equivalent, "verdict"), (altered_graph, "other")] * ("other" in data)
    ways += [(unreduced, "unreduced")] * 3 * ("witness" in data)
    chosen = random.sample(ways, random.choice([1, 1, 2]))
    try:
        for alter, key in chosen:
            alter(data, random, key)
        fit_bookkeeping(data)
        return data, {key for _, key in chosen}, rewrite.replay(data).valid
    except refusals:
        return data, {key for _, key in chosen}, False


@cache
def is_singular(graph):
    """True or False, or None if the oracle finds no second fixed point but `check` does not exclude one."""
    if oracle.is_singular(graph_to_json(uniform(graph)), starts=1):
        return True
    return False if rewrite.check(graph).verdict == "non-singular" else None


def is_true(data):
    """None if the oracle cannot tell."""
    if data["claim"] == "verdict":
        found = None if data["verdict"] == "unknown" else is_singular(as_graph(data))
        return None if found is None else found == (data["verdict"] == "singular")
    graphs = data["graph"], data.get("other") or data["result"]
    same = oracle.same_fixed_points(*graphs)
    if len({oracle.curvatures(graph).min(initial=1) > 1e-9 for graph in graphs}) > 1:
        same = False
    elif same and data.get("reason", {}).get("kind") == "singularity":
        verdicts = {is_singular(graph_from_json(graph)) for graph in graphs}
        same = None if None in verdicts else len(verdicts) == 1
    return None if same is None else same != (data.get("verdict") == "different")


def forgeries(kind, seeds, refusals=(Refused, rewrite.InputError)):
    for seed in seeds:
        random = Random(seed)
        if (proof := HONEST[kind](random)) is not None:
            honest = saved(proof)
            assert rewrite.replay(honest), seed
            yield from (forged(honest, random, refusals) for _ in range(10))


@pytest.mark.parametrize("kind", HONEST)
def test_what_an_accepted_proof_claims_is_true(kind, scale):
    seen = Counter()
    for data, alterations, is_accepted in forgeries(kind, range(6 * scale)):
        seen.update(["tried", *alterations])
        if is_accepted:
            truth = is_true(data)
            assert truth is not False, json.dumps(data)
            seen.update(["accepted", *(["confirmed", data.get("verdict")] if truth else [])])
    print(kind, seen)
    assert seen["confirmed"] >= max(4 * scale, seen["accepted"] / 2), seen
    assert seen["accepted"] <= 0.85 * seen["tried"], seen
    if kind in ("clusters", "regions", "loops", "general"):
        assert all(seen[key] for key in ("singular", "non-singular", "guessed", "steps", "witness")), seen


@pytest.mark.parametrize(
    ("kind", "condition"),
    [
        ("loops", "loops.require"),
        ("general", "compact.require"),
        ("equivalence", "equivalence.same_meaning"),
        ("derived", "effects.same_window"),
        *(
            pytest.param(*slower, marks=pytest.mark.long)
            for slower in [
                ("regions", "witness.witness.check_thinning"),
                ("witnessed", "witness.witness._check_curvature"),
                ("witnessed", "witness.witness.check_weights"),
                ("loops", "witness.witness.check_loops"),
                ("operators", "rules.require"),
                ("derived", "derived.require"),
            ]
        ),
    ],
)
def test_a_careless_checker_is_caught(kind, condition, monkeypatch):
    """Without its conditions the checker may also crash, which counts as a refusal."""
    monkeypatch.setattr(f"rewrite.checker.{condition}", lambda *_: True)
    tried = forgeries(kind, range(60), Exception)
    assert any(is_accepted and is_true(data) is False for data, _, is_accepted in tried)
