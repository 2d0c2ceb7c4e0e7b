"""Many inputs, and collections, which must answer as one index of the same inputs does."""

import collections
import gzip
import json
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import oracles
import pytest
from texts import fasta, hit_lists, patterns_for, random_text

from anchorindex import AnchorIndexError, Index, build_collection, list_inputs
from anchorindex.collection import building

BUILD = ("build", "genomes", "-l", 24, "--prefix-genome", "-q")
SHARDED = (*BUILD, "--shard-size", "2.5k", "-o", "strains")


@pytest.fixture
def both(strains, cli):
    assert cli(*BUILD, "-o", "one.anx").code == cli(*SHARDED).code == 0
    assert len(shard_files()) == 4
    return strains


def shard_files(folder="strains"):
    return sorted(Path(folder).glob("*.anx"))


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_folder_gives_its_sequence_files_by_name(strains, folder, cli):
    (folder / "genomes/notes.md").write_text("no genome")
    (folder / "genomes/._s0.fa").write_bytes(b"\0\5")
    (folder / "genomes/a.fna.gz").write_bytes(gzip.compress(b">c1\nGATTACA\n"))
    assert "left out 'notes.md'" in cli(*BUILD[:-1]).err
    index = Index.load("genomes.anx")
    assert index.record_names == ("a#c1", *strains)
    assert index.genome_names == ("a", *(f"s{number}" for number in range(7)))
    assert index.record_genomes == (0, *sorted([*range(1, 8)] * 2))
    (folder / "empty").mkdir()
    assert cli("build", "empty").refused(1, "empty:", "no file")


def test_a_list_of_inputs(strains, folder, cli):
    (folder / "genomes/list").write_bytes(b"# mine\r\ngenomes/s4.fa\r\n\r\ns1.fa\r\n")
    assert (
        cli("build", "genomes/s2.fa", "--infile-list", "genomes/list", "--prefix-genome").code == 0
    )
    assert Index.load("s2.anx").genome_names == ("s2", "s4", "s1")
    assert list_inputs(infile_list="genomes/list") == ["genomes/s4.fa", "genomes/s1.fa"]
    (folder / "bad").write_text("genomes/s1.fa\ngone.fa\n")
    assert cli("build", "--infile-list", "bad").refused(1, "bad, line 2", "gone.fa")
    (folder / "none").write_text("\n")
    assert cli("build", "--infile-list", "none").refused(1, "none:", "no file")


@pytest.mark.parametrize("more", [(), ("--shard-size", 1)], ids=["one index", "across shards"])
def test_names_that_collide_suggest_the_prefix(strains, cli, more):
    assert cli("build", "genomes", "-q", "-o", "out", *more).refused(1, "'c1'", "--prefix-genome")


def test_files_of_one_name_stay_two_genomes(strains, folder):
    (folder / "other").mkdir()
    shutil.copy("genomes/s1.fa", "other/s0.fa")
    index = Index.build(["genomes/s0.fa", "other/s0.fa"], prefix_genome=True)
    assert index.record_names == ("s0#c1", "s0#c2", "s0_2#c1", "s0_2#c2")


@pytest.mark.parametrize("path", ["one.anx", "strains"])
def test_hits_and_counts_by_genome_equal_the_oracle(rng, both, cli, path):
    index, patterns = Index.load(path), patterns_for(rng, both, 24, 40)
    expected = [oracles.hits(both, pattern) for pattern in patterns]
    assert hit_lists(index, patterns) == expected
    assert [index.locate(pattern) for pattern in patterns[:6]] == expected[:6]
    assert [index.count(pattern) for pattern in patterns[:6]] == list(map(len, expected[:6]))
    counts = collections.Counter(
        (f"pattern_{number}", hit[0].split("#")[0])
        for number, hits in enumerate(expected, 1)
        for hit in hits
    )
    rows = [[*key, count] for key, count in counts.items()]
    assert index.count_by_genome(patterns).to_pandas().values.tolist() == rows
    printed = cli("query", "-x", path, "--count", "--by-genome", *patterns).rows
    assert printed == [["patternName", "genome", "count"], *([*map(str, row)] for row in rows)]


QUERIES = [
    "",
    "--count",
    "--count --by-genome",
    "--count --by-genome --max-hits 3",
    "--count --max-hits 3 -P",
    "--max-hits 1 --format bed",
    "--max-hits 30 -m 1",
    "-m 2 --format paf",
    "-m 1 -c --format sam",
    "-d --skip-short",
]
MEMS = ["", "-l 12 --format mummer", "--unique reference", "--unique both", "--max-occurrences 4"]


def test_the_same_bytes_as_from_one_index(both, cli, any_sizes):
    commands = [f"query -x {{}} -f probes.fa {options}" for options in QUERIES]
    commands += [f"mems {{}} query.fa {options}" for options in MEMS]
    for command in [*commands, "fetch -x {} s6#c1:490-520 s0#c2"]:
        single, sharded = (cli(*command.format(path).split()) for path in ("one.anx", "strains"))
        assert len(single.rows) > 1
        assert sharded == single, command


def test_indexes_that_users_built(strains, folder, cli):
    (folder / "parts").mkdir()
    for number in range(7):
        options = "-l", 16 + number, "--scheme", ["sus", "bd"][number % 2], "--prefix-genome"
        assert (
            cli("build", f"genomes/s{number}.fa", *options, "-o", f"parts/{number}.anx").code == 0
        )
    assert cli(*BUILD).code == 0
    each = [word for path in shard_files("parts") for word in ("-x", path)]
    expected = cli("query", "-x", "genomes.anx", "-f", "probes.fa").rows
    for indexes in (["-x", "parts"], each):
        assert cli("query", *indexes, "-f", "probes.fa").rows == expected
    assert (
        cli("mems", "parts", "query.fa", "-l", 24).rows
        == cli("mems", "genomes.anx", "query.fa").rows
    )
    assert cli("query", "-x", "parts", "-x", "parts/3.anx", "ACGT").refused(2, "given twice")
    Index.build({"p": "MKVLEEFW" * 9}, 8).save("parts/protein.anx")
    assert cli("query", "-x", "parts", "ACGT").refused(1, "protein.anx", "dna")


def test_counts_do_not_need_distinct_record_names(strains, cli):
    assert cli("build", "genomes/s0.fa").code == cli("build", "genomes/s1.fa").code == 0
    query = "query", "-x", "s0.anx", "-x", "s1.anx", "ACG" * 29
    assert cli(*query).refused(1, "s1.anx", "'c1'", "--prefix-genome")
    query = *query[:-1], strains["s0#c2"][-70:]
    assert [row[1] for row in cli(*query, "--count", "--by-genome").rows] == ["genome", "s0", "s1"]


def test_info_verify_and_pickle(both, cli):
    single, sharded = (
        json.loads(cli("info", path, "--json").out) for path in ("one.anx", "strains")
    )
    assert (sharded["shards"], sharded["genomes"]) == (4, 7)
    assert sharded["total_bytes"] == sum(path.stat().st_size for path in shard_files())
    assert all(sharded[key] == single[key] for key in ("records", "length", "min_length", "scheme"))
    copy = pickle.loads(pickle.dumps(Index.load("strains")))
    assert copy.fetch("s5#c2") == both["s5#c2"].decode()
    assert cli("verify", "strains").code == 0
    damaged = bytearray((last := shard_files()[-1]).read_bytes())
    damaged[-100] ^= 1
    last.write_bytes(damaged)
    assert cli("verify", "strains").refused(1, last.name)


@pytest.mark.parametrize("fault", ["missing", "replaced", "cut short", "unlisted"])
def test_a_bad_shard_is_an_error_and_never_fewer_hits(both, cli, fault):
    opened, (first, second, *_) = Index.load("strains"), shard_files()
    if fault == "unlisted":
        manifest = json.loads((path := Path("strains/manifest.json")).read_text())
        del manifest["shards"][1]
        path.write_text(json.dumps(manifest))
        assert cli("query", "-x", "strains", "ACGT").refused(1, "manifest.json")
        return
    content = {"replaced": first.read_bytes(), "cut short": second.read_bytes()[:-64]}
    second.unlink()
    if fault in content:
        second.write_bytes(content[fault])
    for command in ("query -x strains ACGT", "mems strains query.fa", "info strains"):
        assert cli(*command.split()).refused(1, second.name)
    with pytest.raises(AnchorIndexError, match=second.name):
        opened.count("ACGT")


def test_a_damaged_manifest_is_refused_or_harmless(rng, both):
    path, expected, outcomes = Path("strains/manifest.json"), Index.load("strains").info(), set()
    good = path.read_bytes()
    damaged = [b"", b"[]", b"null", b"[" * 10**5, good.replace(b'"version": 1', b'"version": "1"')]
    for _ in range(300):
        at = rng.randrange(len(good))
        damaged.append(
            good[:at] + rng.choice([b"", b" ", b"7", b'"', b"\xff", b"}"]) + good[at + 1 :]
        )
    for content in damaged:
        path.write_bytes(content)
        try:
            outcomes.add(Index.load("strains").info() == expected)
        except AnchorIndexError as error:
            outcomes.add("refused")
            assert "manifest.json" in str(error)
    assert outcomes == {True, "refused"}
    path.write_bytes(good.replace(b'"version": 1', b'"version": 2'))
    with pytest.raises(AnchorIndexError, match="upgrade"):
        Index.load("strains")


def test_an_interrupted_build_resumes(both, cli, monkeypatch):
    expected, save, saved = contents("strains"), building.save_index, []
    shutil.rmtree("strains")

    def save_unless_third(index, path, force):
        saved.append(Path(path).name)
        if len(saved) == 3:
            raise KeyboardInterrupt
        save(index, path, force)

    monkeypatch.setattr(building, "save_index", save_unless_third)
    with pytest.raises(KeyboardInterrupt):
        build_collection("genomes", "strains", 24, shard_size=2500, prefix_genome=True)
    assert cli("query", "-x", "strains", "ACGT").refused(1, "unfinished")
    assert cli(*SHARDED).code == 0
    assert saved[3:] == [path.name for path in shard_files()[2:]]
    assert contents("strains") == expected


def test_a_changed_input_is_built_again(both, folder, cli):
    (folder / "genomes/s6.fa").write_bytes(b">new\n" + b"GATTACA" * 200)
    assert cli(*SHARDED).code == 0
    assert Index.load("strains").record_names[-1] == "s6#new"
    assert len(shard_files()) == 4


def test_append_leaves_old_shards_alone(rng, both, folder, cli):
    def stamps():
        return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in shard_files()}

    before, new = stamps(), {"c1": both["s1#c1"][::-1] + both["s2#c2"]}
    (folder / "genomes/t.fa").write_bytes(fasta(new))
    for _ in range(2):  # It can be repeated, and takes the options from the manifest.
        assert cli("build", "genomes", "--append", "-o", "strains").code == 0
        assert before.items() < stamps().items() and len(shard_files()) == 5
    records = both | {"t#c1": new["c1"]}
    patterns = patterns_for(rng, records, 24, 40)
    assert hit_lists(Index.load("strains"), patterns) == [
        oracles.hits(records, p) for p in patterns
    ]
    assert cli("build", "query.fa", "--append", "-o", "strains", "-l", 9).refused(
        2, "min_length 24"
    )
    assert cli("build", "query.fa", "--append", "-o", "nowhere").refused(
        2, "no finished collection"
    )


@pytest.mark.parametrize("how", ["--append", "--shard-size=1k"])
@pytest.mark.parametrize(
    "content",
    [gzip.compress(b">a\n" + b"ACGT" * 999)[:-9], b">a\n" + b"MKVLEEFW" * 20],
    ids=["cut", "protein"],
)
def test_a_failure_names_the_input_and_leaves_the_collection(both, folder, cli, how, content):
    query = "query", "-x", "strains", "-f", "probes.fa"
    expected = cli(*query)
    (folder / "bad.fa").write_bytes(content)
    assert cli("build", "query.fa", "bad.fa", how, "-o", "strains", "-q").refused(1, "bad.fa")
    assert cli(*query) == expected
    assert cli("build", "query.fa", "--append", "-o", "strains").code == 0
    assert len(os.listdir("strains")) == 6


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("genomes --shard-size much", 2, "500M"),
        ("genomes --shard-size 0", 2, "--shard-size"),
        ("genomes --shard-size 1k", 1, "holds other files"),
        ("genomes --shard-size 1k -o query.fa", 1, "query.fa"),
        ("genomes --shard-size 1k -o out --region c1", 2, "whole genomes"),
        ("- --shard-size 1k", 2, "stdin"),
        ("genomes --scheduler tcp://127.0.0.1:1", 2, "--shard-size"),
    ],
)
def test_refusals(strains, cli, arguments, code, message):
    assert cli("build", *arguments.split()).refused(code, message)


@pytest.mark.skipif(sys.platform != "linux", reason="counts the mappings in /proc")
def test_many_shards_need_few_open_files_and_one_read_of_a_pipe(rng, folder):
    (folder / "parts").mkdir()
    shared = random_text(rng, 40)
    for number in range(120):
        Index.build({f"r{number}": random_text(rng, number) + shared}, 24).save(
            f"parts/{number:03}.anx"
        )
    done = subprocess.run(
        [
            "bash",
            "-c",
            f"ulimit -n 32; {sys.executable} -m anchorindex_cli query -x parts -f - -j 2",
        ],
        input=shared,
        capture_output=True,
        check=True,
    )
    rows = [line.split("\t") for line in done.stdout.decode().splitlines()[1:]]
    assert [(row[0], int(row[3])) for row in rows] == [(f"r{n}", n + 1) for n in range(120)]
    index = Index.load("parts")
    assert index.count(shared) == 120
    assert Path("/proc/self/maps").read_text().count(str(folder)) == 0


def test_no_scratch_is_left(both, folder, cli, monkeypatch):
    monkeypatch.setenv("ANCHORINDEX_SCRATCH", "scratch")
    assert cli("query", "-x", "strains", "ACGT").refused(1, "scratch: cannot write")
    (folder / "scratch").mkdir()
    batches = Index.load("strains").search(["ACG" * 9])
    assert len(next(batches)) and os.listdir("scratch")
    batches.close()
    assert os.listdir("scratch") == []
