import socket
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from rewrite import InputError, limits
from rewrite.batch import cluster as backend
from rewrite.batch.run import run_batch
from tests.batch import work
from tests.batch.cluster import local_cluster


@pytest.fixture(scope="module")
def address():
    """The tests kill three workers in all. One more is left over, so none needs Dask to restart a worker."""
    with local_cluster(4, allowed_failures=0) as cluster:
        yield cluster.scheduler_address


def test_a_cluster_gives_what_one_process_gives(address, monkeypatch):
    monkeypatch.setattr(backend, "_IN_FLIGHT", 4)
    assert list(run_batch(work.square, range(30), scheduler=address)) == list(
        run_batch(work.square, range(30))
    )
    with limits(nesting=7):
        assert list(run_batch(work.nesting, [0], scheduler=address)) == [7]


def test_a_worker_killed_midway_loses_nothing(address, tmp_path):
    items = [[str(tmp_path), n] for n in range(12)]
    assert list(run_batch(work.die_once, items, scheduler=address)) == list(range(12))
    assert (tmp_path / "died").exists()


def test_only_the_item_that_kills_workers_is_blamed(address):
    items = ["a", "die", "b", "refuse", "exit", "c", "d"]
    results = list(run_batch(work.fussy, items, scheduler=address, on_error=lambda item, text: [text]))
    assert [result for result in results if isinstance(result, str)] == ["a", "b", "c", "d"]
    assert "died" in results[1][0] and results[3] == ["a.txt: line 1 is bad."]


def test_a_worker_with_another_version_is_refused(address, monkeypatch):
    monkeypatch.setattr(backend, "version", lambda name: "99")
    with pytest.raises(InputError, match="Install srg-rewrite 99 on every worker"):
        list(run_batch(work.negate, [1], scheduler=address))


def test_waiting_for_workers_is_reported_and_so_is_a_lost_scheduler(monkeypatch, caplog):
    monkeypatch.setattr(backend, "PATIENCE_SECONDS", 0.1)
    monkeypatch.setattr(backend, "CONNECT_SECONDS", 2)
    with local_cluster(0) as empty:
        closer = threading.Thread(target=empty.close)

        def close_once_warned(record):
            closer.start()
            return True

        with (
            caplog.filtering(lambda record: record.name == "rewrite" and close_once_warned(record)),
            pytest.raises(InputError, match="went away"),
        ):
            list(run_batch(work.negate, [1], scheduler=empty.scheduler_address))
        closer.join()
    assert "has no workers" in caplog.text


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(backend, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        ours = f"127.0.0.1:{closed.getsockname()[1]}"
        for wrong, cause in {
            ours: "no Dask scheduler",
            f"odd://{ours}": "cannot connect",
            "": "empty",
        }.items():
            with pytest.raises(InputError, match=cause):
                list(run_batch(work.negate, [1], scheduler=wrong))


def test_a_server_that_accepts_and_says_nothing(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(backend, "CONNECT_SECONDS", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as mute, pytest.raises(InputError, match="no Dask scheduler"):
        list(run_batch(work.negate, [1], scheduler=f"127.0.0.1:{mute.getsockname()[1]}"))


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[dask\]"):
        list(run_batch(work.negate, [1], scheduler=""))


def srg_process(*words):
    command = [sys.executable, "-m", "rewrite", *words]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.mark.long
def test_the_command_says_in_one_line_that_its_scheduler_is_lost():
    with local_cluster(0) as empty:
        process = srg_process("census", "4", "--scheduler", empty.scheduler_address)
        assert "has no workers" in process.stderr.readline()
    _, said = process.communicate(timeout=120)
    assert process.returncode == 2
    assert "went away" in said and len(said.splitlines()) == 1


@pytest.mark.long
def test_the_command_says_in_one_line_that_a_server_is_no_scheduler():
    pytest.importorskip("distributed")
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        process = srg_process("census", "4", "--scheduler", f"127.0.0.1:{server.server_port}")
        _, said = process.communicate(timeout=40)
        server.shutdown()
    assert process.returncode == 2
    assert said.startswith("--scheduler") and len(said.splitlines()) == 1
