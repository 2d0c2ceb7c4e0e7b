"""Appends: at the same time, to a collection that has been moved, and with its options."""

import contextlib
import errno
import fcntl
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from texts import fasta, random_text

from anchorindex import Index, OutputError, UsageError, build_collection

SAVED = Path(__file__).parent / "saved"


@pytest.fixture
def files(rng, folder):
    """work/g0.fa and so on, of which work/all holds the first."""
    letters = {f"g{number}": random_text(rng, 400) for number in range(25)}
    os.mkdir("work")
    for name, text in letters.items():
        Path(f"work/{name}.fa").write_bytes(fasta({"c": text}))
    build_collection("work/g0.fa", "work/all", 16, prefix_genome=True)
    return letters


def holds_exactly(names, files):
    index = Index.load("work/all", verify=True)
    assert sorted(index.genome_names) == sorted(["g0", *names])
    assert all(index.fetch(f"{name}#c").encode() == files[name] for name in names)
    return len(list(Path("work/all").glob("*.anx"))) == len(names) + 1


def append(name, **more):
    try:
        return bool(build_collection(f"work/{name}.fa", "work/all", append=True, **more))
    except OutputError as error:
        assert "another build" in str(error)
        return False


@pytest.fixture(params=["with locks", "without locks"])
def any_file_system(request, monkeypatch):
    def unsupported(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    if request.param == "without locks":
        monkeypatch.setattr(fcntl, "flock", unsupported)


def test_appends_from_threads(files, any_file_system):
    names, together = list(files)[1:], threading.Barrier(6, timeout=20)

    def when_all_are_ready(name):
        together.wait()
        return append(name)

    with ThreadPoolExecutor(6) as pool:
        outcomes = list(pool.map(when_all_are_ready, names))
    assert set(outcomes) == {True, False}
    assert holds_exactly([name for name, done in zip(names, outcomes, strict=True) if done], files)


INSISTING = """
import sys, anchorindex
print(flush=True), sys.stdin.read()
for name in sys.argv[1:]:
    for _ in range(100_000):
        try:
            anchorindex.build_collection(f"work/{name}.fa", "work/all", append=True)
            break
        except anchorindex.OutputError as error:
            assert "another build is at work" in str(error)
            print("refused")
"""


def test_appends_from_processes_that_try_until_they_succeed(files):
    names, pipes = list(files)[1:], {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with contextlib.ExitStack() as stack:
        commands = ([sys.executable, "-c", INSISTING, *names[first::3]] for first in range(3))
        processes = [stack.enter_context(subprocess.Popen(each, **pipes)) for each in commands]
        for process in processes:
            process.stdout.readline()
        for process in processes:
            process.stdin.close()
        with ThreadPoolExecutor(3) as pool:
            printed = b"".join(pool.map(lambda process: process.stdout.read(), processes))
    assert [process.returncode for process in processes] == [0, 0, 0] and b"refused" in printed
    assert holds_exactly(names, files)


def test_a_lock_on_the_marker_of_a_build_that_has_ended_is_none(files, monkeypatch):
    flock, outcomes = fcntl.flock, []

    def after_another_build(*arguments):
        monkeypatch.setattr(fcntl, "flock", flock)
        assert append("g1")
        flock(*arguments)

    monkeypatch.setattr(fcntl, "flock", after_another_build)
    assert append("g2", progress=lambda _: outcomes.append(append("g3")))
    assert set(outcomes) == {False} and holds_exactly(["g1", "g2"], files)


def test_a_build_that_a_lock_did_not_keep_out_is_noticed(files, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *arguments: None)
    assert not append("g1", progress=lambda text: "0 of" in text and append("g2"))
    holds_exactly(["g2"], files)


def relocated(how):
    """The collection and the folder of its genomes, afterwards."""
    os.makedirs("far/away")
    if how == "collection moved":
        return shutil.move("work/all", "far/away"), "work"
    if how == "all copied":
        shutil.copytree("work", "far/copy", copy_function=shutil.copy)
        return "far/copy/all", "far/copy"
    if how == "genomes moved":
        shutil.move("work/g0.fa", "far"), shutil.move("work/g1.fa", "far")
        return "work/all", "far"
    os.symlink(os.path.abspath("work/all"), "far/away/link")
    return "far/away/link", "work" if how == "linked" else "far/away/link/.."


@pytest.mark.parametrize(
    "how", ["collection moved", "all copied", "genomes moved", "linked", "both linked"]
)
def test_a_collection_knows_its_genomes_anywhere(files, cli, how):
    collection, genomes = relocated(how)
    for _ in range(2):
        done = cli("build", f"{genomes}/g0.fa", f"{genomes}/g1.fa", "--append", "-o", collection)
        assert done.code == 0 and f"already holds {genomes}/g0.fa" in done.err
        assert Index.load(collection, verify=True).genome_names == ("g0", "g1")


@pytest.mark.parametrize("differs_in", ["letters", "record name"])
def test_another_file_of_the_same_name_size_and_time_is_new(files, differs_in):
    os.mkdir("other")
    record = {"c": files["g1"]} if differs_in == "letters" else {"d": files["g0"]}
    Path("other/g0.fa").write_bytes(fasta(record))
    shutil.copystat("work/g0.fa", "other/g0.fa")
    assert build_collection("other/g0.fa", "work/all", append=True).genome_names == ("g0", "g0_2")


def test_renamed_records_and_indexes_are_known_too(files):
    Path("work/twice.fa").write_bytes(fasta({"c": files["g2"]}) + fasta({"c": files["g3"]}))
    Index.build(["work/g4.fa", "work/g5.fa"], prefix_genome=True).save("work/two.anx")
    names = "g1.fa", "twice.fa", "two.anx"
    before = build_collection([f"work/{name}" for name in names], "out", rename_duplicates=True)
    shutil.move("work", "moved")
    after = build_collection([f"moved/{name}" for name in names], "out", append=True)
    assert after.genome_names == before.genome_names == ("g1", "twice", "g4", "g5")


def test_a_released_collection_knows_its_genomes_and_learns_an_option(folder):
    shutil.copytree(SAVED / "collection-v1", "saved")
    Path("new.fa").write_text(">n one\nGATT--ACA\n")
    index = build_collection([SAVED / "dna.fa", "new.fa"], "saved", append=True, ignore_gaps=True)
    assert index.genome_names == ("dna", "dna_2", "dna_3", "new")
    assert index.fetch("new#n") == "GATTACA"
    with pytest.raises(UsageError, match="ignore_gaps True"):
        build_collection("new.fa", "saved", append=True, ignore_gaps=False)


def test_an_append_reads_as_the_build_did(folder, cli):
    for name in "ab":
        Path(f"{name}.fa").write_text(f">{name} strain\nGATT--ACA\n")
        Path(f"{name}.csv").write_text(f"id,tag,x,y\nno,{name},{'ACGT' * 5},{'GGCA' * 5}\n")
    for suffix, options, expected in (
        ("fa", "--ignore-gaps --full-names", ("b strain", "GATTACA")),
        ("csv", "--sequence-column y --name-column tag", ("b", "GGCA" * 5)),
    ):
        cli("build", f"a.{suffix}", "--shard-size", 1, "-o", suffix, *options.split())
        assert cli("build", f"b.{suffix}", "--append", "-o", suffix).code == 0
        (_, name), index = Index.load(suffix).record_names, Index.load(suffix)
        assert (name, index.fetch(name)) == expected


@pytest.mark.parametrize(
    ("built", "given"),
    [
        ("-l 16", "-l 64"),
        ("--scheme bd", "--scheme sus"),
        ("--orders 2", "--orders 1"),
        ("-k 3", "-k 5"),
        ("--alphabet protein", "--alphabet auto"),
        ("", "--alphabet protein"),
        ("", "--ignore-gaps"),
        ("", "--full-names"),
        ("", "--name-column 1"),
    ],
)
def test_an_option_that_conflicts_is_refused(files, cli, built, given):
    build = "build", "--prefix-genome", "-o", "out"
    assert cli(*build, "work/g0.fa", "--shard-size", 1, *built.split()).code == 0
    before = os.listdir("out")
    assert cli(*build, "work/g1.fa", "--append", *given.split()).refused(2, "was built with")
    assert os.listdir("out") == before
    assert cli(*build, "work/g1.fa", "--append", *built.split()).code == 0


def test_a_default_that_is_given_in_python_conflicts(files):
    options = {"k": 3, "orders": 2, "full_names": True, "prefix_genome": True}
    build_collection("work/g0.fa", "out", 16, **options)
    with pytest.raises(UsageError, match="min_length 16, and not 64"):
        build_collection("work/g1.fa", "out", 64, append=True)
    for name, default in zip(options, (None, 1, False, False), strict=True):
        with pytest.raises(UsageError, match=name):
            build_collection("work/g1.fa", "out", append=True, **{name: default})
    harmless = {"alphabet": "dna", "shard_size": 1, "rename_duplicates": True}
    index = build_collection(["work/g1.fa", "work/g2.fa"], "out", append=True, **harmless)
    assert (index.info()["shards"], index.info()["min_length"]) == (3, 16)
