import gzip
import json
import os
import shutil

import oracles
import pytest
from anchorindex_cli.main import app
from texts import fasta, patterns_for

import anchorindex
from anchorindex import Index

COMMANDS = [command.callback.__name__ for command in app.registered_commands]
HEADER = ["seqID", "patternName", "strand", "start", "end"]


def test_build_names_the_index_and_summarises(genome, folder, cli):
    os.mkdir("in")
    (folder / "in" / "GRCh38.p14.fa.gz").write_bytes(gzip.compress(fasta(genome)))
    code, out, err = cli("build", "in/GRCh38.p14.fa.gz")
    info = json.loads(cli("info", "GRCh38.p14.anx", "--json").out)
    assert (code, out, os.listdir("in")) == (0, "", ["GRCh38.p14.fa.gz"])
    for fact in (
        "dna: 5,350 bases in 2 records, 50 of",
        f"{info['anchors']} anchors",
        "density factor",
        "kB",
        "suffix array",
    ):
        assert fact in err
    expected = {
        "format_version": 2,
        "scheme": "sus",
        "min_length": 64,
        "alphabet": "dna",
        "orders": 1,
        "records": 2,
        "length": 5350,
    }
    assert info.items() >= expected.items()
    assert (
        info["total_bytes"] == sum(info["sections"].values()) == os.path.getsize("GRCh38.p14.anx")
    )
    assert info["index_bytes"] == info["total_bytes"] - info["sections"]["text"]
    assert info["density_factor"] == info["anchors"] * 65 / (5300 - 63)
    assert f"{info['total_bytes']:,}" in cli("info", "GRCh38.p14.anx").out
    assert cli("build", "genome.fa", "-q") == (0, "", "")


@pytest.mark.parametrize("style", ["tsv", "bed", "paf"])
def test_formats(rng, indexed, cli, any_sizes, style):
    patterns = patterns_for(rng, indexed, 32, 40)
    expected = [HEADER] if style == "tsv" else []
    for number, pattern in enumerate(patterns, 1):
        name, size = f"pattern_{number}", len(pattern)
        for record, start, end, strand in oracles.hits(indexed, pattern):
            row = {
                "tsv": [record, name, strand, start + 1, end],
                "bed": [record, start, end, name, 0, strand],
                "paf": [
                    name,
                    size,
                    0,
                    size,
                    strand,
                    record,
                    len(indexed[record]),
                    start,
                    end,
                    size,
                    size,
                    255,
                ],
            }[style]
            expected.append(list(map(str, row)))
    assert cli("query", *patterns, "--format", style).rows == expected


def test_counts_strands_and_output_file(indexed, folder, cli):
    twice = oracles.reverse_complement(indexed["chr1"][120:200])
    assert (
        cli("query", twice, "C" * 40, "--count").out
        == "patternName\tcount\npattern_1\t2\npattern_2\t0\n"
    )
    assert cli("query", twice, "-P") == (0, "\t".join(HEADER) + "\n", "")
    assert cli("query", twice, "-o", "hits.tsv") == (0, "", "")
    assert (folder / "hits.tsv").read_text() == cli("query", twice[:40] + b" \n" + twice[40:]).out


def test_notes_on_short_and_ambiguous_patterns(indexed, cli):
    short = indexed["chr1"][:20]
    scanned = cli("query", short, short, "ACGTR" * 8)
    assert scanned.rows[1:] == [["chr1", f"pattern_{n}", "+", "1", "20"] for n in (1, 2)]
    ambiguous, advice = scanned.err.splitlines()
    assert "1 pattern held N" in ambiguous
    assert "2 patterns shorter" in advice and "smaller -l" in advice
    assert "1 pattern held N" in cli("query", "ACGTN" * 8).err
    skipped = cli("query", short, "--skip-short")
    assert skipped.rows == [HEADER] and "skipped 1 pattern shorter" in skipped.err


def test_max_hits(indexed, cli, any_sizes):
    once = indexed["chr1"][:40]
    everything, cut = cli("query", "ACG", once).rows, cli("query", "ACG", once, "--max-hits", 10)
    assert cut.rows == everything[:11] + everything[-1:]
    assert "--max-hits 10 cut the hits of 1 pattern" in cut.err
    assert cli("query", once, "--max-hits", 1).err == ""
    assert cli("query", "ACG", "--max-hits", 3, "--count").rows[1] == ["pattern_1", "3"]


def test_which_index_is_used(indexed, cli, monkeypatch):
    pattern = indexed["chr1"][:40]
    Index.build({"other": pattern}).save("other.anx")
    assert cli("query", pattern).refused(2, "genome.anx, other.anx", "-x")
    monkeypatch.setenv("ANCHORINDEX_INDEX", "other.anx")
    assert cli("query", pattern).rows[1][0] == "other"
    assert cli("query", pattern, "-x", "genome.anx").rows[1][0] == "chr1"
    monkeypatch.delenv("ANCHORINDEX_INDEX")
    for name in ("genome.anx", "other.anx"):
        shutil.move(name, f"{name}.old")
    assert cli("query", pattern).refused(2, "-x", "anchorindex build")


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["query"], 2, "no patterns"),
        (["query", ""], 2, "empty"),
        (["query", " \n"], 2, "empty"),
        (["query", "genome.fa"], 2, "-f genome.fa"),
        (["query", "misspelt.fq.gz"], 2, "-f misspelt.fq.gz"),
        (["query", "misspelt.tsv"], 2, "-f misspelt.tsv"),
        (["query", "ACGT", "-x", ""], 1, "an empty file name"),
        (["query", "genome.anx", "ACGT"], 2, "-x genome.anx"),
        (["query", "ACGT5A"], 2, "holds '5'"),
        (["query", "ACGT", "-x", "genome.fa"], 1, "anchorindex build genome.fa"),
        (["query", "-f", "gone"], 1, "gone: No such file"),
        (["query", "-f", "genome.anx"], 1, "-x"),
        (["query", "ACGT", "--format", "bam"], 2, "tsv, bed, paf or sam"),
        (["query", "ACGT", "--format", "bed", "--count"], 2, "--count"),
        (["query", "ACGT", "--max-hits", 0], 2, "--max-hits"),
        (["query", "ACGT", "--colour"], 2, "--colour"),
        (["build"], 2, "INPUT"),
        (["query", "-f", "."], 1, "Is a directory"),
        (["build", "genome.fa", "gone.fa"], 1, "gone.fa"),
        (["build", "genome.fa", "-l", 0], 2, "from 1 to 1,048,576"),
        (["build", "genome.fa", "-l", 10**30], 2, "from 1 to 1,048,576"),
        (["build", "genome.fa", "-l", "many"], 2, "--min-length"),
        (["build", "genome.fa", "-j", 10**6], 2, "-j"),
        (["build", "genome.fa", "--alphabet", "rna"], 2, "dna, protein or text"),
        (["index", "genome.fa"], 2, "index"),
    ],
    ids=str,
)
def test_refusals(indexed, cli, arguments, code, message):
    assert cli(*arguments).refused(code, message)


def test_odd_names_stay_one_field(folder, cli, any_sizes):
    Index.build({"a\tb\n[bold]{x}\x1b": "AAACC"}, 3).save("[red]\t.anx")
    (folder / "p.fa").write_text(">[/b]{0}é\nAAAC\n")
    assert cli("query", "-f", "p.fa").rows[1] == [
        "a\\tb\\n[bold]{x}\\x1b",
        "[/b]{0}é",
        "+",
        "1",
        "4",
    ]
    assert "[red]\\t.anx" in cli("info", "[red]\t.anx").out


def test_anchors_as_bed(genome, cli):
    joined = b"".join(genome.values())
    places = [(name, i) for name, letters in genome.items() for i in range(len(letters))]
    for scheme in ("sus", "bd"):
        expected = [places[anchor] for anchor in anchorindex.sample_anchors(joined, 20, scheme)]
        found = cli("anchors", "genome.fa", "-l", 20, "--scheme", scheme).rows
        assert found == [[name, str(start), str(start + 1)] for name, start in expected]


def test_help_and_version(cli):
    assert cli("--version").out == f"anchorindex {anchorindex.__version__}\n"
    bare = cli()
    assert bare.code == 2 and bare.out == cli("--help").out
    assert "--min-length" in cli("build", "-h").out


@pytest.mark.parametrize("command", COMMANDS)
def test_help_ends_with_an_example(cli, command):
    *_, heading, example = cli(command, "--help").out.splitlines()
    assert (heading.strip(), example.split()[:2]) == ("Example:", ["anchorindex", command])
