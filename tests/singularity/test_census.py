"""The census against the published counts, and on workers."""

import json
import os
import signal
from itertools import chain, combinations, permutations

import pytest

import rewrite
from rewrite.checker.replay import Replay
from rewrite.singularity.census import census as module
from rewrite.singularity.census.census import census
from rewrite.singularity.census.cluster_sets import cluster_sets
from tests.batch.cluster import local_cluster


@pytest.mark.parametrize(
    ("variables", "graphs", "non_singular", "sum_one", "irreducible"),
    [
        (1, 1, 1, 0, 0),
        (2, 2, 2, 0, 0),
        (3, 5, 5, 0, 0),
        (4, 20, 19, 0, 1),
        (5, 180, 147, 7, 11),
        pytest.param(6, 16_143, 6_457, 1_678, 1_321, marks=pytest.mark.long),
    ],
)
def test_the_counts(srg, variables, graphs, non_singular, sum_one, irreducible):
    result = srg("census", variables, "--json")
    found = json.loads(result.out)
    assert result.status == 0
    assert (found["graphs"], found["replayed"], found["non_singular"]) == (graphs, graphs, non_singular)
    assert found["witnessed"] == found["singular"] == graphs - non_singular
    assert (found["singular_with_sum_one"], found["irreducible"]) == (sum_one, irreducible)


def test_the_enumeration_agrees_with_brute_force():
    def least(clusters):
        tables = (str.maketrans("ABCD", "".join(order)) for order in permutations("ABCD"))
        return min(tuple(sorted("".join(sorted(c.translate(table))) for c in clusters)) for table in tables)

    sets = ["".join(members) for size in range(1, 5) for members in combinations("ABCD", size)]
    every = {
        least(clusters)
        for clusters in chain.from_iterable(combinations(sets, count) for count in range(1, 7))
        if len(set("".join(clusters))) == 4 and not any(set(a) < set(b) for a, b in combinations(clusters, 2))
    }
    assert sorted(map(least, cluster_sets(4))) == sorted(every)


def test_a_core_that_thins_only_by_a_variable_outside_its_large_cluster():
    clusters = ["ABCD", "ABE", "ACF", "ADE", "ADF", "BCE", "BCF", "BDF", "CDE"]
    assert module.decide([clusters])["counts"]["witnessed"] == 1


def test_the_minimal_cores_are_listed(srg):
    lines = srg("census", 5, "--cores").out.splitlines()
    assert lines[-3] == "ABC ABD ACD BCD: counting sum 2, witness A = B = C = D"
    cores = json.loads(srg("census", 5, "--cores", "--json").out)["cores"]
    assert [len(core["clusters"]) for core in cores] == [4, 5, 6]
    for core in cores:
        assert rewrite.check(rewrite.from_clusters(core["clusters"])).counting_sum == core["counting_sum"]


@pytest.mark.parametrize(
    ("size", "reason"), [(7, "490 million"), (10**9, "out of reach"), (0, "from 1 to 6")]
)
def test_a_size_out_of_range_is_refused(srg, size, reason):
    result = srg("census", size)
    assert result.status == 2 and reason in result.err and not result.out


def test_a_refused_proof_fails_the_census(srg, monkeypatch):
    monkeypatch.setattr(module, "replay", lambda proof: Replay(proof.data["verdict"] != "singular"))
    result = srg("census", 4)
    assert result.status == 1 and "refused 1" in result.err


def test_processes_and_a_resumed_run_give_the_same_result(monkeypatch, tmp_path):
    monkeypatch.setattr(module, "_TASK", 30)
    expected, journal = census(5), tmp_path / "journal"
    assert census(5, jobs=2) == expected

    def interrupt(done, total):
        if done >= total / 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        census(5, resume=journal, progress=interrupt)
    checked = []
    monkeypatch.setattr(module, "check", lambda graph: checked.append(graph) or rewrite.check(graph))
    assert census(5, resume=journal) == expected and len(checked) == 90


@pytest.mark.long
@pytest.mark.parametrize("variables", [5, 6])
def test_a_dask_cluster_gives_the_same_result_also_when_a_worker_is_killed(variables, monkeypatch):
    monkeypatch.setattr(module, "_TASK", {5: 2, 6: 200}[variables])
    expected = census(variables)
    with local_cluster(2) as cluster:
        address = cluster.scheduler_address
        assert census(variables, scheduler=address) == expected
        killed = []

        def kill_a_busy_worker(done, total):
            for nanny in cluster.workers.values():
                worker = cluster.scheduler.workers.get(nanny.worker_address)
                if not killed and worker and worker.processing:
                    os.kill(nanny.pid, signal.SIGKILL)
                    killed.append(done)

        assert census(variables, scheduler=address, progress=kill_a_busy_worker) == expected
        assert killed and killed[0] < expected.graphs
