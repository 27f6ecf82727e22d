"""The checker accepts no witness for a non-singular graph, and none that was altered."""

from collections import Counter
from itertools import combinations, permutations
from random import Random

import pytest

import rewrite
from rewrite import InputError, LimitError, from_clusters
from rewrite.checker.fields import Refused
from rewrite.checker.witness.witness import check_cluster_witness, check_witness
from rewrite.energy.cells import Cells
from rewrite.graph.families.loops import loop_graph
from rewrite.singularity.census.cluster_sets import cluster_sets
from rewrite.singularity.witness.dual import dual_weights
from rewrite.singularity.witness.find import find_witness
from rewrite.singularity.witness.signal_ties import SignalTies
from rewrite.verify.generator import random_graph
from tests.singularity.witness import graphs
from tests.singularity.witness.oracle import plain


def refusal(core, data):
    with pytest.raises(Refused) as caught:
        check_witness(core, data)
    return str(caught.value)


def alterations(value):
    """Every copy of a JSON value with one part changed, removed or repeated."""
    if isinstance(value, dict):
        yield {**value, "more": 1}
        for key in value:
            yield {other: part for other, part in value.items() if other != key}
            yield from ({**value, key: part} for part in alterations(value[key]))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield value[:index] + value[index + 1 :]
            yield [*value, item]
            yield from ([*value[:index], part, *value[index + 1 :]] for part in alterations(item))
    elif isinstance(value, str):
        yield from {value + "1", "0", "1/3", "-1/2", "any", "common", "loops", "curvature", "erase"} - {value}
    else:
        yield from (value + 1, value - 1, float(value))
    yield None


@pytest.mark.parametrize(
    "graph",
    [
        graphs.simplices(3, 4),
        graphs.simplices(4, 5),
        from_clusters(["ABCD", "ABE", "ADE", "BCE", "CDE"]),
        graphs.theta(1),
        graphs.torus_loops(3, 3),
        graphs.torus_loops(3, 3, {"0_0": 3, "1_1": 3}),
        graphs.flat_pair(),
        graphs.shared_pair(2, 3),
        graphs.pillow(),
        graphs.pillow_of_sums(),
    ],
)
def test_an_altered_witness_is_refused(graph):
    data = find_witness(graph).to_json()
    check_witness(plain(graph), data)
    core, count = plain(graph), 0
    for altered in alterations(data):
        with pytest.raises((Refused, InputError)):
            check_witness(core, altered)
        count += 1
    assert count > 50


def test_replay_refuses_an_altered_witness(srg, tmp_path):
    proof = rewrite.check(graphs.simplices(3, 4)).proof.data
    rewrite.Proof({**proof, "witness": {**proof["witness"], "weight": "2/3"}}).save(tmp_path / "proof.json")
    assert srg("replay", tmp_path / "proof.json").status == 1


def test_uniform_beliefs_are_no_witness():
    core = plain(graphs.pillow())
    data = {"kind": "weights", "signals": {}, "modulus": 2, "equal": {}, "weights": [], "covers": "any"}
    assert "uniform" in refusal(core, data)
    assert "two or more" in refusal(core, {**data, "signals": {"a": ["a"]}, "equal": {"P": [["a"]]}})
    assert "at least one" in refusal(
        core, {"kind": "interior", "variables": [], "regions": [], "curvature": 0}
    )


def test_a_witness_holds_only_for_the_states_that_it_covers():
    for make, states in [
        (lambda states: graphs.torus_loops(3, 3, states), {"0_0": 3}),
        (lambda states: graphs.simplices(4, 5, states=states), {"A": 3}),
        (lambda states: graphs.simplices(3, 4, states=states), {"A": 1}),
        (graphs.pillow_of_sums, dict.fromkeys("abcd", 3)),
        (graphs.pillow, {"a": 1}),
        (graphs.flat_pair, {"x": 1}),
    ]:
        assert "state" in refusal(plain(make(states)), find_witness(make(None)).to_json())


def test_supports_must_be_consistent_and_of_most_entropy():
    graph = graphs.layers({"P": "ab", "Q": "ab", "a": "a", "b": "b"}, {"P": "a b", "Q": "a b"})
    signals = {"a": ["a"], "b": ["b"]}
    data = {"kind": "weights", "signals": signals, "modulus": 2, "weights": [], "covers": "multiples"}
    assert "do not follow" in refusal(plain(graph), {**data, "equal": {"P": [["a", "b"]]}})
    # The middle regions alone have a negative sum, and so would pass the bound.
    equal = {id: [["x", "y"]] for id in ("M0", "M1")}
    signals = {"x": ["x"], "y": ["y"]}
    assert "disagree" in refusal(plain(graphs.stiff_pair()), {**data, "signals": signals, "equal": equal})


def test_the_work_of_a_witness_is_limited():
    names = [f"v{index}" for index in range(40)]
    regions = [rewrite.Region(id, [names]) for id in "PQR"]
    core = plain(rewrite.RegionGraph(regions, [("P", "R"), ("Q", "R")]))
    core.work.left = 10_000
    data = {"kind": "weights", "signals": {name: [name] for name in names}, "modulus": 2, "weights": []}
    with pytest.raises(LimitError, match="proof_work"):
        check_witness(core, {**data, "equal": {id: [names] for id in "PQR"}, "covers": "any"})


def test_forged_moves_pass_on_singular_clusters_only(scale):
    """Every choice of variables and of a few moves. The clusters are checked last, and are left empty."""
    passed = Counter()
    for clusters in cluster_sets(5):
        singular = rewrite.check(from_clusters(clusters), seconds=0).verdict == "singular"
        sets = list(map(frozenset, clusters))
        for kept in (list(names) for size in (4, 5) for names in combinations("ABCDE", size)):
            moves = [[word, *pair] for word in ("erase", "join") for pair in combinations(kept, 2)]
            for chosen in (list(some) for n in range(2 + (scale > 1)) for some in permutations(moves, n)):
                data = {"kind": "clusters", "variables": kept, "moves": chosen, "clusters": []}
                with pytest.raises(Refused) as caught:
                    check_cluster_witness(sets, {}, {**data, "weight": "1/2", "covers": "any"})
                passed[singular] += "clusters are not those" in str(caught.value)
    assert passed[False] == 0 and passed[True] > 33


def test_no_subset_of_a_non_singular_loop_graph_is_accepted(scale):
    random, tried = Random(3), 0
    for _ in range(30 * scale):
        graph = loop_graph(random.sample("abcde", random.choice([3, 3, 4])) for _ in range(5))
        if rewrite.check(graph, seconds=0).verdict == "non-singular":
            assert find_witness(graph) is None
            core = plain(graph)
            for loops in (some for size in range(1, 6) for some in combinations(graph.outer, size)):
                variables = sorted(set().union(*(graph[id].variables for id in loops)))
                data = {"kind": "loops", "regions": list(loops), "variables": variables, "weight": "1/2"}
                assert "only one" in refusal(core, {**data, "covers": "any"})
                tried += 1
    assert tried > 200


def test_no_witness_is_found_or_accepted_for_a_graph_that_reduces(scale):
    random, seen = Random(4), Counter()
    while seen["graphs"] < 60 * scale:
        graph = random_graph(random, max_variables=4)
        if not rewrite.reduce(graph, "singletons").reached:
            continue
        seen.update(graphs=1, incomplete=int(not graph.is_ordinary))
        assert find_witness(graph) is None
        core, cells = plain(graph), Cells(graph)
        for id, clique in ((region.id, clique) for region in graph for clique in region.cliques):
            for names in (names for size in (1, 2, 3) for names in combinations(sorted(clique), size)):
                group = sorted(cells.group(cells.cell(id, frozenset(names))))
                data = {"kind": "interior", "variables": list(names), "regions": group, "curvature": 0}
                assert "sum to 1" in refusal(core, data)
        # The search discards most supports unsolved. Here they go to the solver regardless.
        ties = SignalTies(cells, [[name] for name in graph.variables])
        for size in {len(ties.pairs), (len(ties.pairs) + 1) // 2} - {0}:
            classes = ties.closure(random.sample(range(len(ties.pairs)), size))[1]
            assert dual_weights(ties, classes, 2) is None
            seen["supports"] += 1
    assert seen["incomplete"] > 10 and seen["supports"] > 50


def test_a_witness_does_not_survive_repair(scale):
    random, tried = Random(5), 0
    while tried < 12 * scale:
        result = rewrite.check(random_graph(random))
        if result.witness:
            tried += 1
            assert refusal(plain(rewrite.repair(result.core).graph), result.witness.to_json())
