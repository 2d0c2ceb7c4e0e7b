"""Collections on a real cluster of worker processes, on loopback."""

import gc
import json
import logging
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import distributed
import oracles
import pytest

from anchorindex import Index, build_collection
from anchorindex.collection.runners import Task, runner_for

BUILD = ("build", "genomes", "-l", 24, "--prefix-genome", "-q", "--shard-size", "2.5k", "-o")
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "silence_logs": 50,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    settings = LOOPBACK | {"local_directory": str(tmp_path_factory.mktemp("dask"))}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as started,
        distributed.Client(started, set_as_default=False) as client,
    ):
        yield client
        gc.collect()  # Closes the clients that commands have made, while they have a scheduler.


@pytest.fixture
def client(cluster, strains, cli):
    assert cli(*BUILD, "local").code == 0
    cluster.wait_for_workers(2, timeout=60)
    return cluster


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def kill_one_worker_in_its_next_task(client, witness):
    """It dies with its result written, just before that gets its name."""

    def arm():
        replace = os.replace

        def die_once(source, target):
            os.replace = replace
            try:
                os.close(os.open(witness, os.O_CREAT | os.O_EXCL))
            except FileExistsError:
                return replace(source, target)
            os.kill(os.getpid(), signal.SIGKILL)

        os.replace = die_once

    client.run(arm)


def test_a_killed_worker_changes_no_byte_of_a_build(client, folder, cli):
    kill_one_worker_in_its_next_task(client, folder / "killed")
    assert cli(*BUILD, "remote", "--scheduler", client.scheduler.address).code == 0
    assert (folder / "killed").exists()
    assert contents("remote") == contents("local")


def test_a_killed_worker_changes_no_byte_of_a_search(client, folder, cli):
    kill_one_worker_in_its_next_task(client, folder / "killed")
    for command in ("query -x local -f probes.fa -m 1", "mems local query.fa -l 16 --unique both"):
        remote = cli(*command.split(), "--scheduler", client.scheduler.address)
        assert (folder / "killed").exists() and len(remote.rows) > 1
        assert remote.out == cli(*command.split()).out
    assert sorted(os.listdir()) == ["genomes", "killed", "local", "probes.fa", "query.fa"]


def test_edits_guides_and_products_are_the_same_on_a_cluster(client, strains, cli):
    text = strains["s0#c1"]
    primers = text[100:120].decode(), oracles.reverse_complement(text[300:320]).decode()
    for command in (
        ("query", text[40:60].decode() + text[61:90].decode(), "-e", 2, "--best"),
        ("query", primers[0], "--pam", text[120:123].decode(), "-m", 2, "--count", "--by-distance"),
        ("pcr", *primers, "-m", 2, "--format", "fasta"),
    ):
        remote = cli(*command, "-x", "local", "--scheduler", client.scheduler.address)
        assert len(remote.rows) > 1 and remote.out == cli(*command, "-x", "local").out


def test_a_client_from_python(client, strains):
    build_collection("genomes", "remote", 24, shard_size=2500, prefix_genome=True, client=client)
    assert contents("remote") == contents("local")
    patterns = [text[20:70] for text in strains.values()]
    with distributed.get_task_stream(client) as stream:
        remote = Index.load("remote", client=client).count_by_genome(patterns)
    assert len(stream.data) == 4
    assert remote.to_pandas().equals(Index.load("local").count_by_genome(patterns).to_pandas())


def test_a_bad_input_on_a_worker_is_one_line(client, folder, cli):
    (folder / "genomes/s3.fa").write_bytes(b"\x1f\x8b\x08 and no more")
    assert cli(*BUILD, "remote", "--scheduler", client.scheduler.address).refused(1, "s3.fa")


@pytest.mark.parametrize("accepts", [False, True], ids=["refusing", "silent"])
def test_an_unreachable_scheduler(strains, cli, monkeypatch, accepts):
    monkeypatch.setattr("anchorindex.collection.runners._CONNECTING_SECONDS", 0.3)
    with socket.socket() as ours:  # Bound, so that nobody else can be there.
        ours.bind(("127.0.0.1", 0))
        if accepts:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert cli(*BUILD, "remote", "--scheduler", address).refused(
            1, address, "no Dask scheduler"
        )
    assert not os.path.exists("remote")


@pytest.mark.skipif(not os.path.exists("/proc/self/cwd"), reason="needs /proc")
def test_a_worker_that_cannot_see_the_files(client, cli):
    private = "/proc/self/cwd/local"  # It means another folder in each process.
    outcome = cli("query", "-x", private, "ACGT", "--scheduler", client.scheduler.address)
    assert outcome.refused(1, private, "cannot see")


def test_a_worker_with_another_version(client, cli):
    def pretend(version):
        import anchorindex

        before, anchorindex.__version__ = anchorindex.__version__, version
        return before

    (version,) = set(client.run(pretend, "0.0.7").values())
    try:
        outcome = cli("query", "-x", "local", "ACGT", "--scheduler", client.scheduler.address)
    finally:
        client.run(pretend, version)
    assert outcome.refused(1, "0.0.7", version, "install the same")


def test_a_worker_on_another_python(client, cli, monkeypatch):
    """This side pretends. A worker is asked before it gets a task, and checks in each task too."""
    monkeypatch.setattr("anchorindex.collection.worker.python_version", lambda: "3.99")
    words = f"runs Python 3.{sys.version_info[1]}, and this runs 3.99", "the worker tcp://"
    command = *BUILD, "remote", "--scheduler", client.scheduler.address
    with distributed.get_task_stream(client) as stream:
        assert cli(*command).refused(1, *words)
    assert not stream.data
    monkeypatch.setattr("anchorindex.collection.runners._Watch._check_pythons", lambda *_: None)
    assert cli(*command).refused(1, *words)


def test_a_scheduler_file(client, folder, cli):
    (folder / "scheduler").write_text(json.dumps({"address": client.scheduler.address}))
    assert cli(*BUILD, "remote", "--scheduler", "scheduler").code == 0
    assert contents("remote") == contents("local")
    assert Index.load("remote", client=folder / "scheduler").count_many(["ACG" * 9])[0]
    assert cli(*BUILD, "other", "--scheduler", "gone.json").refused(1, "gone.json", "No such file")
    assert cli(*BUILD, "other", "--scheduler", "probes.fa").refused(1, "no scheduler file")


def test_a_scheduler_file_that_is_stale(strains, folder, cli, monkeypatch):
    monkeypatch.setattr("anchorindex.collection.runners._CONNECTING_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        (folder / "old.json").write_text(json.dumps({"address": address}))
        assert cli(*BUILD, "remote", "--scheduler", "old.json").refused(1, "old.json", address)


def test_a_note_says_when_no_worker_is_left(folder, caplog):
    """The task of the only worker ends when its file is there, after that worker has gone."""

    def wait_for(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    caplog.set_level(logging.INFO, "anchorindex")
    script = "touch started; for i in $(seq 600); do [ -e go ] && exit 7; sleep 0.1; done"
    task = Task(subprocess.call, (["sh", "-c", f"cd '{folder}'; {script}"],), ())
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **LOOPBACK) as started,
        distributed.Client(started, set_as_default=False) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        results = pool.submit(list, runner_for(client).run([task], 1, 1))
        wait_for((folder / "started").exists)
        started.scale(0)
        wait_for(lambda: "no worker left" in caplog.text)
        (folder / "go").touch()
        started.scale(1)
        assert results.result(60) == [(0, 7)]
    assert caplog.text.count("no worker left") == 1


def test_a_cluster_that_starts_workers_on_demand():
    with (
        distributed.LocalCluster(n_workers=0, threads_per_worker=1, **LOOPBACK) as started,
        distributed.Client(started, set_as_default=False) as client,
    ):
        started.adapt(minimum=0, maximum=1, interval="100ms", wait_count=50)
        assert list(runner_for(client).run([Task(max, (5,), ())], 1, 1)) == [(0, 5)]


def test_a_scheduler_that_goes_away_is_one_line(strains, cli):
    assert cli(*BUILD, "local").code == 0
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as empty:
        command = f"-m anchorindex_cli query -x local ACGT --scheduler {empty.scheduler_address}"
        query = subprocess.Popen(
            [sys.executable, *command.split()], stderr=subprocess.PIPE, text=True
        )
        assert "no workers yet" in query.stderr.readline()
    (line,) = query.communicate(timeout=60)[1].splitlines()
    assert query.returncode == 1 and "the scheduler has gone" in line


def test_the_command_shows_none_of_the_logs_of_dask():
    """Which of them reports a lost connection, with a traceback, depends on the moment."""
    script = (
        "import logging, anchorindex_cli.main as main; main.prepare_process()\n"
        "import distributed, distributed.batched\n"
        "for name in [*logging.root.manager.loggerDict, 'other']:\n"
        "    if name.startswith(('distributed', 'tornado', 'asyncio', 'other')):\n"
        "        logging.getLogger(name).critical(name)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "other\n")
