"""No verdict on a generated graph is contradicted by the checker, by a witness or by the graph's form.

The long profile takes a million graphs, in shards that `-k` or `-n` shares out. `-s` shows progress.
"""

import time
from collections import Counter
from random import Random

import pytest

from rewrite.energy.form import Form
from rewrite.formats.graph_json import graph_to_json
from rewrite.graph.clusters import ClusterGraph
from rewrite.singularity.witness.find import find_witness
from tests.singularity.families import FAMILIES, with_random_states
from tests.singularity.graphs import checked

SHARDS, SHARD = 100, 10_000
# In a hundred graphs. One of layers costs as much as thirty of clusters.
SHARES = {"general": 16, "layers": 3, "clusters": 72, "loops": 9}


def judge(graph):
    """The result of `check`, once the opposite verdict has been looked for on the graph as it was given."""
    result = checked(graph)
    if result.verdict == "non-singular":
        assert find_witness(graph) is None
    elif result.verdict == "singular":
        form = Form(result.core if isinstance(graph, ClusterGraph) else graph)
        form.erase_all()
        assert form.listed
    return result


def survey(seed, count, shares):
    random, tally = Random(seed), Counter()
    for family in random.choices(list(shares), shares.values(), k=count):
        graph = FAMILIES[family](random)
        if random.random() < 0.25:
            graph = with_random_states(graph, random)
        try:
            result = judge(graph)
        except Exception as error:
            error.add_note(f"on the graph {graph_to_json(graph)}")
            raise
        tally[result.witness.kind if result.witness else result.evidence or "unknown"] += 1
        tally["weighted erasure"] += any(s["rule"] == "weighted-erasure" for s in result.proof.data["steps"])
    return tally


def test_a_sample():
    tally = survey("sample", 300, dict.fromkeys(SHARES, 1))
    assert (
        min(tally[kind] for kind in ("reduction", "clusters", "loops", "curvature", "weighted erasure")) >= 5
    )
    assert tally["unknown"] <= 4


@pytest.mark.long
@pytest.mark.parametrize("shard", range(SHARDS), ids="shard{:02}".format)
def test_a_million(shard):
    start = time.process_time()
    tally = survey(shard, SHARD, SHARES)
    print(
        f"\nshard {shard} of {SHARDS}: {SHARD} graphs, {time.process_time() - start:.0f} CPU s, {dict(tally)}"
    )
    assert tally["reduction"] > SHARD / 2 and tally["interior"] and tally["weighted erasure"]
    assert tally["unknown"] <= SHARD / 500
