"""The fast paths beside the rule engine, which is their plain version."""

from collections import Counter
from random import Random

import rewrite
from rewrite.checker import clusters, fields, loops, reading
from rewrite.formats.graph_json import graph_to_json
from rewrite.graph.region_graph import uniform
from rewrite.singularity import cores
from rewrite.singularity.closedness import clusters_of
from rewrite.singularity.expand import expand
from rewrite.singularity.peeling import loops_of
from rewrite.verify.generator import random_graph
from tests.singularity.graphs import (
    K4,
    bad_merge,
    checked,
    explicit,
    padded,
    random_clusters,
    random_standard_graph,
    renamed,
    saved,
    without_zeros,
)

SIX = {"link-death", "link-death-shortcut", "grow", "shrink", "drop", "factor-move", "merge", "split"}


def test_standard_graphs_get_one_verdict_however_they_are_written(scale):
    seen = Counter()
    for seed in range(60 * scale):
        random = Random(seed)
        graph = random_standard_graph(random)
        expected = checked(graph, seconds=0)
        assert expected.verdict != "unknown"
        variants = [graph, renamed(graph, random), renamed(padded(graph, random), random)]
        for variant in variants:
            assert rewrite.reduce(variant, "singletons").reached == (expected.verdict == "non-singular")
        for variant in variants[1:]:
            result = checked(variant)
            assert (result.verdict, result.counting_sum) == (expected.verdict, expected.counting_sum)
            seen[result.verdict, result.proof.data["steps"][0]["rule"]] += 1
    for verdict in ("singular", "non-singular"):
        assert min(seen[verdict, first] for first in ("loops", "clusters", "peel-loop")) >= 2, seen


def test_the_rules_in_a_random_order_agree_with_the_fast_paths(scale):
    rules = rewrite.load_rules()
    seen = Counter()
    for seed in range(40 * scale):
        random = Random(seed)
        graph = padded(random_standard_graph(random), random)
        verdict = rewrite.check(graph).verdict
        for rule in random.choices([rules[name] for name in sorted(SIX)], k=12):
            matches = list(
                rule.matches(
                    graph, {"R": random.choice(list(graph.regions))} if rule.name != "factor-move" else None
                )
            )
            if matches:
                graph = rule.apply(graph, random.choice(matches))
                seen[rule.name] += 1
        assert rewrite.reduce(graph, "singletons").reached == (verdict == "non-singular")
        assert checked(graph).verdict == verdict
        seen[verdict] += 1
    assert len(seen) >= 8, seen


def test_whatever_a_fast_path_accepts_of_general_graphs_the_engine_confirms(scale):
    seen = Counter()
    for seed in range(200 * scale):
        graph = uniform(random_graph(Random(seed), max_regions=4 + seed % 7, factors=True))
        plain = reading.read_graph(graph_to_json(graph), fields.Work())
        assert accepts(loops.Loops, plain) == (loops_of(graph) is not None)
        assert accepts(clusters.as_clusters, plain) == (clusters_of(graph) is not None)
        fast = cores.by_fast_path(graph)
        if fast is not None:
            assert rewrite.reduce(graph, "singletons").reached == (fast.core is None)
        seen[fast and fast.steps[0]["rule"]] += 1
    assert min(seen[first] for first in ("prune", "loops", "clusters", None)) >= 10, seen


def accepts(recognise, graph):
    try:
        recognise(graph)
    except fields.Refused:
        return False
    return True


def test_regions_that_count_zero_may_be_missing_only_if_the_rest_stay_connected(scale):
    seen = Counter()
    for seed in range(200 * scale):
        full = rewrite.from_clusters(random_clusters(Random(seed)))
        graph = without_zeros(full)
        if graph is None or len(graph) == len(full):
            continue
        recognised = clusters_of(graph) is not None
        if recognised:
            assert checked(graph, seconds=0).verdict == rewrite.check(full, seconds=0).verdict
            assert rewrite.reduce(graph, "singletons").reached == (
                rewrite.check(full, seconds=0).core is None
            )
        seen[recognised] += 1
    assert seen[True] > 20


def test_the_same_outer_regions_above_nodes_alone_are_not_taken_for_clusters():
    regions = [rewrite.Region(id, [id]) for id in (*K4, *"ABCD")]
    bethe = rewrite.RegionGraph(regions, [(triple, node) for triple in K4 for node in triple])
    assert clusters_of(bethe) is None
    assert checked(bethe).verdict == "non-singular"
    assert checked(explicit(rewrite.from_clusters(K4))).verdict == "singular"
    assert cores.by_fast_path(bad_merge()) is None


def test_general_graphs_keep_their_verdict_under_renaming_and_padding(scale):
    seen = Counter()
    for seed in range(30 * scale):
        random = Random(seed)
        graph = random_graph(random)
        verdicts = {checked(g).verdict for g in (graph, renamed(padded(graph, random), random))}
        assert verdicts != {"singular", "non-singular"}
        seen[frozenset(verdicts)] += 1
    assert seen[frozenset(["singular"])] >= 3
    assert seen[frozenset(["singular"])] + seen[frozenset(["non-singular"])] >= 0.9 * seen.total()


def test_compact_proofs_expand_into_steps_of_the_rules(scale):
    seen = Counter()
    for seed in range(90 * scale):
        random = Random(seed)
        makers = [random_standard_graph, random_graph, lambda r: rewrite.from_clusters(random_clusters(r))]
        result = rewrite.check(makers[seed % 3](random))
        longer = saved(expand(result.proof))
        assert rewrite.replay(longer).valid
        assert (longer["verdict"], longer["counting_sum"]) == (result.verdict, result.counting_sum)
        used = {step["rule"] for step in longer["steps"]}
        assert used <= SIX | {"sink", "weighted-erasure"}
        if used <= SIX:
            seen.update([result.verdict, *{step["rule"] for step in result.proof.data["steps"]}])
    assert min(seen[key] for key in ("singular", "erase", "dissolve", "peel", "prune")) >= 2, seen
