"""A name stays text, and stderr says where a format's readers would go wrong."""

import io

import pandas as pd
import pytest
from test_reading import zstd
from texts import fasta, fastq

from anchorindex import Index

A, B = b"GATTACAGGCTTAACCGTAGCTAG", b"TTGACCGATAGGCATCGAATCCGG"
FORMULAS = ["=1+1", '"quoted', "+SUM(A1)", "-2|cmd", "@x!y"]
HARMLESS = ["-21M13", "+strand", "@read", "a=b", 'a"b', "f(x)"]


@pytest.fixture
def named(folder):
    Index.build({"chr": A + B}, 8).save("a.anx")
    (folder / "p.fa").write_bytes(fasta(dict.fromkeys(FORMULAS + HARMLESS, A)))


@pytest.mark.parametrize(
    ("options", "column"),
    [("", 1), ("--count", 0), ("--count --by-genome", 0), ("--format bed", 3), ("--format paf", 0)],
)
def test_formulas_and_quotations_are_made_harmless(named, cli, any_sizes, options, column):
    found = cli("query", "-f", "p.fa", *options.split())
    names = pd.read_csv(io.StringIO(found.out), sep="\t", header=None)[column].tolist()
    assert names[-11:] == [f"'{name}" for name in FORMULAS] + HARMLESS
    assert found.err.count("warning") == 1 and "'=1+1' is written as" in found.err


def test_those_of_records_genomes_and_queries_too(folder, cli):
    (folder / "=g.fa").write_bytes(fasta({"=r": A + B}))
    assert cli("build", "=g.fa", "-l", 8, "-q").code == 0
    assert cli("query", A).rows[1][0] == "'=r"
    assert cli("query", A, "--count", "--by-genome").rows[1][1] == "'=g"
    found = cli("mems", "=g.anx", "=g.fa", "-l", 30)
    assert found.rows[1][:2] == ["'=r", "'=r"] and found.err.count("warning") == 1


@pytest.mark.parametrize("mark", ["\x85", "\u2028", "\u2029", "\x1c"])
def test_no_name_breaks_a_line(folder, cli, mark):
    (folder / "g.fa").write_bytes(f">a{mark}b c\n".encode() + A + b"\n")
    assert cli("build", "g.fa", "-l", 8, "-q", "--full-names").code == 0
    for command in (
        *(f"query -f g.fa --format {style}" for style in ("tsv", "bed", "paf", "sam")),
        *(f"mems g.anx g.fa --format {style}" for style in ("tsv", "paf", "mummer")),
        "anchors g.fa -l 8",
    ):
        _, out, err = cli(*command.split(), "--full-names")
        assert out and len((out + err).splitlines()) == (out + err).count("\n"), command


def test_mummer_names_are_one_word_and_sam_names_short(folder, cli):
    (folder / "g.fa").write_bytes(fasta({"a b\u00a0c" + "é" * 200: A + B}))
    found = cli("mems", "g.fa", "g.fa", "--full-names", "--format", "mummer")
    name = "a_b_c" + "é" * 200
    assert [line.split() for line in found.out.splitlines()] == [
        [">", name],
        [name, "1", "1", "48"],
        [">", name, "Reverse"],
    ]
    assert found.err.count("no space in a name") == 1
    Index.build({"r": A + B}, 8).save("a.anx")
    for name, is_cut in (("x" * 254, False), ("x" * 255, True), ("é" * 200, True)):
        (folder / "p.fa").write_bytes(fasta({name: A}))
        found = cli("query", "-f", "p.fa", "--format", "sam")
        assert (len(found.rows[-1][0].encode()), "254" in found.err) == (254, is_cut)


@pytest.mark.parametrize("name", ["#1", "track1", "browser"])
def test_records_that_bed_readers_take_for_headers(folder, cli, name):
    (folder / "g.fa").write_bytes(fasta({"tract": B, name: A}))
    assert cli("build", "g.fa", "-l", 8, "-q").code == 0
    for command in (["query", A, "--format", "bed"], ["anchors", "g.fa", "-l", 8]):
        assert f"such as {name!r} for headers" in cli(*command).err
    assert cli("query", A).err == ""


def test_other_warnings_about_the_output(named, folder, cli):
    over_the_end = B[-10:] + A[:10]
    assert "past its length" in cli("query", over_the_end, "-c", "--format", "bed").err
    assert (
        cli("query", A, "-c", "--format", "bed").err == cli("query", over_the_end, "-c").err == ""
    )
    for options in ([], ["--format", "sam"], ["--count"]):
        assert "is not BAM" in cli("query", A, "-o", "x.bam", *options).err


@pytest.mark.parametrize("ends", [("", ""), ("/1", "/2")])
def test_mates_are_searched_singly(named, folder, cli, ends):
    for path, end, read in zip(("1.fq", "2.fq"), ends, (A, B), strict=True):
        (folder / path).write_bytes(fastq({f"a{end}": read, f"b{end}": read}))
    (folder / "other.fq").write_bytes(fastq({"c": A}))
    found = cli("query", "-f", "1.fq", "-f", "2.fq")
    assert len(found.rows) == 5 and found.err.count("warning") == 1
    assert "1.fq and 2.fq" in found.err and "searched singly" in found.err
    assert cli("query", "-f", "1.fq", "-f", "other.fq").err == ""


def test_zstd_has_its_checksum(named, folder, cli):
    assert cli("query", "A", "-o", "hits.zst").code == 0
    written = bytearray((folder / "hits.zst").read_bytes())
    assert written[4] & 4
    written[-1] ^= 1
    with pytest.raises(zstd.ZstdError, match="checksum"):
        zstd.decompress(bytes(written))


def test_matched_of_utf8_is_utf8(folder, cli):
    index = Index.build({"t": "Größe\tüber groß".encode()}, 4, alphabet="text")
    index.save("t.anx")
    wanted = ["Grüße\tüber", "öße\tüber grox", "xber gro"]
    expected = ["Größe\tüber", "öße\tüber gro\\xc3", "\\xbcber gro"]
    assert index.locate_many(wanted, mismatches=1, matched=True).matched == expected
    shown = [row[-1] for row in cli("query", *wanted, "-m", 1).rows[1:]]
    assert shown == [text.replace("\t", "\\t") for text in expected]
    latin = Index.build({"t": "Größe".encode("latin-1")}, 4, alphabet="text")
    assert latin.locate_many([b"Gro\xdfe"], mismatches=1, matched=True).matched == ["Größe"]
