"""Proofs that are wrong, and proofs that are malformed."""

import copy
import itertools
from collections import Counter
from contextlib import suppress
from functools import cache
from random import Random

import pytest

import rewrite
from rewrite.checker.clusters import Clusters
from rewrite.checker.compact import Reduction
from rewrite.checker.fields import Refused, Work
from rewrite.formats.graph_json import graph_to_json
from rewrite.graph.families.loops import loop_graph
from rewrite.graph.families.standard import ep_graph
from rewrite.singularity.expand import expand
from tests.singularity.graphs import (
    K4,
    bad_link_death,
    bad_merge,
    erases_every_pair,
    explicit,
    random_clusters,
    saved,
    squares,
)

WIDE = [[f"{k}{copy}" for k in cluster for copy in range(12)] for cluster in ("ABC", "BCD")]
EP = ep_graph([frozenset("ab"), frozenset("bc"), frozenset("cd")], {"f": "ac", "g": "bd"})
KINDS = {
    "dissolved": lambda: rewrite.check(rewrite.from_clusters(squares(2, 3))).proof,
    "erased": lambda: rewrite.check(rewrite.from_clusters(WIDE)).proof,
    "recognised": lambda: rewrite.check(explicit(rewrite.from_clusters(["abcd", "bcde", "cdef"]))).proof,
    "peeled": lambda: rewrite.check(loop_graph(squares(2, 2))).proof,
    "pruned": lambda: rewrite.check(EP).proof,
    "fixed": lambda: rewrite.check(rewrite.from_clusters(K4, states={"A": 1})).proof,
    "by rules": lambda: expand(rewrite.check(bad_link_death()).proof),
    "cluster witness": lambda: rewrite.check(rewrite.from_clusters([*K4, "CDE", "EF"])).proof,
    "loop witness": lambda: rewrite.check(loop_graph([*K4, "CDE"])).proof,
    "general witness": lambda: rewrite.check(bad_merge()).proof,
    "irreducible": lambda: rewrite.check(rewrite.from_clusters([*K4, "CDE"]), seconds=0).proof,
    "irreducible loops": lambda: rewrite.check(loop_graph([*K4, "CDE"]), seconds=0).proof,
    "reduction": lambda: rewrite.reduce(EP, "rg").proof,
}
each_kind = pytest.mark.parametrize("kind", KINDS)


@cache
def honest(kind):
    return saved(KINDS[kind]())


def proof_of(kind):
    """Without its length, which would catch a missing step before the logic does."""
    data = copy.deepcopy(honest(kind))
    del data["length"]
    assert rewrite.replay(data).valid
    return data


def refused(data):
    result = rewrite.replay(data)
    return not result and not result.valid and bool(result.reason)


@each_kind
def test_a_missing_step_is_refused(kind):
    data = proof_of(kind)
    for index in range(len(data["steps"])):
        steps = data["steps"][:index] + data["steps"][index + 1 :]
        assert refused({**honest(kind), "steps": steps})
        if kind not in ("by rules", "reduction"):
            assert refused({**data, "steps": steps})


@each_kind
def test_a_repeated_or_renamed_step_is_refused(kind):
    data = proof_of(kind)
    for index, step in enumerate(data["steps"]):
        before, after = data["steps"][:index], data["steps"][index + 1 :]
        assert refused({**data, "steps": [*before, step, step, *after]})
        assert refused({**data, "steps": [*before, {**step, "rule": "magic"}, *after]})


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


def at(data, path):
    for key in path:
        data = data[key]
    return data


def replaced(data, path, value):
    if not path:
        return value
    changed = copy.copy(data)
    changed[path[0]] = replaced(data[path[0]], path[1:], value)
    return changed


@each_kind
def test_an_altered_name_in_a_step_or_a_core_is_refused(kind):
    data = proof_of(kind)
    paths = [path for key in ("steps", "core", "result") if key in data for path in places(data[key], (key,))]
    names = [path for path in paths if isinstance(at(data, path), str) and path[-1] != "format"]
    # The id of a region that no later step names is the prover's free choice.
    names = [path for path in names if "new" not in path]
    assert names
    for path in Random(0).sample(names, min(len(names), 60)):
        assert refused(replaced(data, path, "stranger")), path


@each_kind
def test_a_changed_claim_is_refused(kind):
    data = proof_of(kind)
    if kind == "reduction":
        assert refused({**data, "goal": "singletons"})
        assert refused({**data, "uniform": True})
        assert refused({**data, "result": data["graph"]})
        assert refused({**data, "result": data["graph"], "steps": []})
        return
    assert refused({**data, "counting_sum": data["counting_sum"] + 1})
    bare = {key: value for key, value in data.items() if key not in ("core", "irreducible", "witness")}
    evidences = ("reduction", "witness", "irreducible", None)
    for verdict, evidence in itertools.product(("singular", "non-singular", "unknown"), evidences):
        if (verdict, evidence) != (data["verdict"], data["evidence"]):
            # To say "unknown" is to claim less.
            modest = (verdict, evidence, data["evidence"]) == ("unknown", None, "irreducible")
            assert refused({**data, "verdict": verdict, "evidence": evidence}) != modest
            assert refused({**bare, "verdict": verdict, "evidence": evidence})


def test_the_core_need_not_have_every_variable_whose_states_are_given():
    regions = [*bad_merge(), rewrite.Region("apart", ["z"])]
    result = rewrite.check(rewrite.RegionGraph(regions, bad_merge().links, {"z": 3}))
    assert "z" not in result.core.variables
    assert rewrite.replay(saved(result.proof))


def test_another_graph_is_refused():
    graphs = {kind: proof_of(kind)["graph"] for kind in KINDS}
    for kind in KINDS:
        data = proof_of(kind)
        for graph in graphs.values():
            if graph != data["graph"] and not ("states" in data and isinstance(graph, dict)):
                assert refused({**data, "graph": graph})


def test_other_states_are_refused_where_they_matter():
    assert refused({**proof_of("fixed"), "states": {"A": 3}})
    assert refused({**proof_of("fixed"), "states": {"A": 1, "Z": 3}})
    for kind in ("cluster witness", "irreducible"):
        assert refused({**proof_of(kind), "states": {"A": 1}})
    for kind, variable in (("loop witness", "A"), ("irreducible loops", "A"), ("general witness", "x")):
        data = proof_of(kind)
        data["graph"]["states"] = {variable: 1}
        assert refused(data)
        data["core"]["states"] = {variable: 1}
        assert refused(data)


@pytest.mark.parametrize(
    ("graph", "steps"),
    [
        ([list(cluster) for cluster in K4[:3]], []),
        (graph_to_json(loop_graph(K4[:3])), []),
        (graph_to_json(loop_graph(K4[:3])), [{"rule": "loops"}]),
        (graph_to_json(rewrite.from_clusters(["abcd", "bcde"])), []),
        (graph_to_json(bad_link_death()), []),
    ],
)
def test_a_core_that_is_not_irreducible_is_refused(graph, steps):
    total = rewrite.check(rewrite.from_clusters(K4[:3])).counting_sum
    data = {**proof_of("irreducible"), "graph": graph, "core": graph, "steps": steps, "counting_sum": total}
    assert "not irreducible" in rewrite.replay(data).reason
    assert "not irreducible" in rewrite.replay({**data, "verdict": "unknown", "evidence": None}).reason


def test_a_general_core_is_not_singular_by_being_stuck():
    data = {**proof_of("general witness"), "evidence": "irreducible"}
    del data["witness"]
    assert "neither a loop-graph nor" in rewrite.replay(data).reason


@pytest.mark.parametrize("step", [{"rule": "clusters"}, {"rule": "loops"}, {"rule": "prune", "region": "R"}])
def test_a_compact_step_on_a_graph_of_another_kind_is_refused(step):
    data = {**proof_of("pruned"), "graph": graph_to_json(bad_merge()), "steps": [step]}
    assert rewrite.replay(data).reason.startswith("step 1")


def test_compact_steps_have_no_place_in_a_reduction():
    assert refused({**proof_of("reduction"), "steps": [{"rule": "prune", "region": EP.outer[0]}]})


def test_a_shared_edge_cannot_be_peeled():
    data = proof_of("irreducible loops")
    loop = data["core"]["regions"][0]
    data["steps"].append({"rule": "peel", "loop": loop["id"], "edge": loop["cliques"][0]})
    assert "another loop" in rewrite.replay(data).reason


def test_no_accepted_cluster_step_changes_the_verdict_or_the_sum(scale):
    seen = Counter()
    for seed in range(80 * scale):
        random = Random(seed)
        graph = rewrite.from_clusters(random_clusters(random, 7))
        reduction = Reduction(Clusters(graph.clusters, {}, Work()))
        for _ in range(12):
            cluster = random.choice(sorted(map(sorted, reduction.state.members)))
            order = random.sample([*cluster, *random.sample(graph.variables, seed % 2)], len(cluster))
            first, second = sorted(random.choices(range(len(order) + 1), k=2))
            erase = {"rule": "erase", "A": order[:first], "B": order[second:]}
            step = random.choice([erase, erase, {"rule": "dissolve", "order": order}])
            seen["tried", step["rule"]] += 1
            with suppress(Refused):
                if len(reduction.state.members) > 1:
                    trial = copy.deepcopy(reduction)
                    trial.take(step)
                    reduction = trial
                    seen["taken", step["rule"]] += 1
        reducible = erases_every_pair(graph.clusters, random)
        assert erases_every_pair(reduction.state.members, random) == reducible
        assert reduction.counting_sum() == graph.counting_sum
        seen[reducible] += 1
    assert min(seen.values()) >= 10
    assert all(seen["taken", rule] < seen["tried", rule] - 50 for rule in ("erase", "dissolve"))


@each_kind
def test_a_value_of_the_wrong_type_is_never_accepted_and_never_crashes(kind, scale):
    data = honest(kind)
    paths = list(places(data))
    random = Random(0)
    shallow = [path for path in paths if len(path) <= 1]
    malformed = 0
    for path in shallow + random.choices(paths, k=12 * scale):
        old = at(data, path)
        for value in (None, True, 1.0, "text", [[{}]], {"key": []}):
            if type(value) is not type(old) and path != ("goal",):
                try:
                    assert refused(replaced(data, path, value)), (path, value)
                except rewrite.InputError:
                    malformed += 1
    assert malformed > 50


@each_kind
def test_an_unknown_key_is_malformed_and_a_missing_one_is_not_accepted(kind):
    data = proof_of(kind)
    for path in [(), ("graph",), ("steps", 0)]:
        with suppress(IndexError):
            if isinstance(entry := at(data, path), dict):
                with pytest.raises(rewrite.InputError, match="unknown key"):
                    rewrite.replay(replaced(data, path, {**entry, "maximal": True}))
    for key in data.keys() - ({"irreducible"} if kind == "general witness" else set()):
        with suppress(rewrite.InputError):
            assert refused({other: value for other, value in data.items() if other != key}), key


def test_the_work_of_a_proof_is_bounded():
    hard = [Random(seed).sample(range(80), 50) for seed in range(60)]
    data = {**proof_of("irreducible"), "graph": hard, "core": hard, "steps": []}
    with rewrite.limits(proof_work=30_000), pytest.raises(rewrite.LimitError, match="--limit proof_work"):
        rewrite.replay(data)
