import itertools
from collections import Counter
from random import Random

import pytest

import rewrite
from rewrite.algorithms.sets import maximal
from rewrite.singularity.erasure import erase_pairs
from rewrite.singularity.euler import euler_characteristic
from tests.singularity.graphs import K4, checked, erases_every_pair, random_clusters, squares


def test_erasure_agrees_with_its_definition_in_any_order(scale):
    seen = Counter()
    for seed in range(300 * scale):
        random = Random(seed)
        clusters = random_clusters(random, 10)
        graph = rewrite.from_clusters(clusters)
        result = checked(graph, seconds=0)
        assert (result.verdict == "non-singular") == erases_every_pair(clusters, random)
        assert result.counting_sum == graph.counting_sum
        seen.update([result.verdict, *{step["rule"] for step in result.proof.data["steps"]}])
    assert min(seen[key] for key in ("singular", "non-singular", "erase", "dissolve")) > 15


def test_wide_clusters_with_twins_agree_with_the_narrow_ones_they_stand_for(scale):
    """Replacing each variable by several copies keeps the lattice of intersections, and so the sum."""
    seen = Counter()
    for seed in range(40 * scale):
        random = Random(seed)
        clusters = random_clusters(random, 6)
        copies = [random.randint(2, 3) for _ in range(6)]
        wide = [[f"{v}.{k}" for v in cluster for k in range(copies[v])] for cluster in clusters]
        result = checked(rewrite.from_clusters(wide), seconds=0)
        assert result.counting_sum == rewrite.from_clusters(clusters).counting_sum
        assert (result.verdict == "non-singular") == erases_every_pair(wide, random)
        seen[result.verdict] += 1
        seen["block"] += any(len(step.get("A", ())) > 1 for step in result.proof.data["steps"])
    assert min(seen.values()) >= 2 and len(seen) == 3


def test_the_euler_characteristic_of_wide_clusters_is_the_counting_sum(scale):
    for seed in range(60 * scale):
        random = Random(seed)
        clusters = [random.sample(range(14), random.randint(2, 10)) for _ in range(random.randint(1, 8))]
        assert euler_characteristic(clusters) == rewrite.from_clusters(clusters).counting_sum


def junction_tree(count, width):
    random = Random(0)
    clusters = [list(range(width))]
    for number in range(1, count):
        kept = random.sample(random.choice(clusters), random.randint(1, width - 1))
        clusters.append([*kept, *range(number * width, (number + 1) * width - len(kept))])
    return clusters


@pytest.mark.parametrize(
    ("clusters", "verdict", "counting_sum"),
    [
        (squares(30, 30), "non-singular", 1),
        (squares(12, 12, torus=True), "singular", 0),
        (junction_tree(12, 300), "non-singular", 1),
        ([range(start, start + 100) for start in range(100)], "non-singular", 1),
        ([[(i + k) % 60 for k in range(20)] for i in range(60)], "non-singular", 0),
        ([["hub", "axle", i, i + 1] for i in range(2000)], "non-singular", 1),
        ([[-1, -2, *pair] for pair in itertools.combinations(range(40), 2)], "non-singular", 1),
        (list(itertools.combinations(range(30), 29)), "singular", 2),
        ([range(1000)], "non-singular", 1),
        (["a", "b", "cd"], "non-singular", 3),
        ([*K4, "EF", "G"], "singular", 4),
    ],
    ids=lambda value: len(value) if isinstance(value, list) else None,
)
def test_shapes_are_decided_without_building_inner_regions(clusters, verdict, counting_sum):
    graph = rewrite.from_clusters(clusters)
    result = checked(graph, seconds=0)
    assert result.describe().startswith(verdict)
    assert result.counting_sum == counting_sum
    assert len(result.proof.data["steps"]) <= sum(map(len, clusters))
    assert "_wiring" not in vars(graph)
    assert result.core is None or "_wiring" not in vars(result.core)


def test_no_pair_of_the_core_lies_in_one_cluster(scale):
    cores = 0
    for seed in range(200 * scale):
        core = erase_pairs(maximal(map(frozenset, random_clusters(Random(seed), 9)))).core
        assert 1 not in Counter(p for cluster in core for p in itertools.combinations(cluster, 2)).values()
        cores += bool(core)
    assert cores > 20


def test_a_sum_that_is_too_costly_is_refused_by_name():
    clusters = [Random(seed).sample(range(80), 50) for seed in range(60)]
    with rewrite.limits(graph_work=1000), pytest.raises(rewrite.LimitError, match="graph_work"):
        euler_characteristic(clusters)
