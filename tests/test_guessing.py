"""No guess about an input costs a hit in silence."""

import bz2
import gzip
import lzma
import re

import pyfaidx
import pytest
from anx import build
from test_reading import zstd
from texts import PROTEIN, fastq, random_text

from anchorindex import Index, InputWarning, read_patterns

A = "GATTACAGGCTTAACCGTAGCTAGGATCCA"
P = "MKTAYIAKQRQISFVKSHFSRQLEERLGLI"


def built(folder, content, name="input", **options):
    (folder / name).write_bytes(content.encode("latin-1"))
    index = build(name, 8, **options)
    return index.info()["alphabet"], {record: index.fetch(record) for record in index.record_names}


@pytest.mark.parametrize("block", [None, 5])
@pytest.mark.parametrize(("letters", "alphabet"), [(A, "dna"), (P, "protein")])
@pytest.mark.parametrize(
    "words",
    [
        "Sequence unavailable",
        "No UTR is annotated for this transcript",
        "NOT FOUND",
        "unavailable",
        "Homo sapiens",
        "--",
        "-----",
    ],
)
def test_words_and_separators_never_become_letters(folder, words, letters, alphabet, block):
    with pytest.warns(InputWarning, match=r"input, line 4: skipped this line of 'g2'.*1 more"):
        content = f">g1\n{letters}\n>g2\n{words}\n>g3\n{words}\r\n{letters}"
        found = built(folder, content, read_bytes=block)
    assert found == (alphabet, {"g1": letters, "g2": "", "g3": letters})


@pytest.mark.parametrize(
    ("lines", "alphabet"),
    [
        (["gattacaggc ttaaccgtag", "nnnryk", "dash"], "dna"),
        ([A, "ACGTIIACGT"], "dna"),
        (["GATTIACAGICT"], "dna"),
        (
            [
                "MKTAYIAKQR QISFVKSHFS RQL",
                "mktayiakqr qisfvkshfs rql",
                "MKU LLE",
                "lsgcug",
                "Mkv",
                "*",
            ],
            "protein",
        ),
        (["MKV", "LLEEF", "GATTACA", "PEPTIDE"], "protein"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*are not DNA")
def test_odd_lines_of_sequence_are_kept(folder, lines, alphabet):
    found, records = built(folder, "\n".join([">r", *lines]))
    assert (found, len(records["r"])) == (alphabet, len("".join(lines).replace(" ", "")))


def test_words_in_a_mapping_and_in_a_pattern_file(indexed, folder, cli):
    with pytest.warns(InputWarning, match="'g2' is words"):
        assert Index.build({"g1": A, "g2": "Sequence unavailable"}).record_lengths == (30, 0)
    assert Index.build({"a": "Hello there", "b": "cat"}).info()["alphabet"] == "text"
    (folder / "p").write_text(f"My own list\n{A}\n--\n{A} {A}\n")
    found = cli("query", "-f", "p", "--count")
    assert len(found.rows) == 3
    assert "p, line 1: skipped" in found.err and "p, line 4: the parts of this line" in found.err


REFUSED = {
    "SnapGene": "\t\0\0\0\x0eSnapGene\0\1" + A,
    "trace file": "ABIF\0e",
    "alignment file": "#mega\n!Title x;\n",
    "PAF": "q\t9\t0\t9\t+\tt\t9\t0\t9\t9\t9\t60\n",
    "BLAST": "BLASTN 2.15.0+\n",
    "PIR": f">P1;CRAB\nalpha crystallin\n{P}*\n",
    "sequence XML": '<?xml version="1.0"?>\n<TSeqSet>',
    "--infile-list": "genomes/alpha.fa\n/data/my genomes/beta.gbk.gz\n",
    "line 2: this holds sequences": f'{{"name": "x",\n "sequence": "{A}"}}\n',
    "line 1: this holds sequences": f"<protein><chain>{P}</chain></protein>\n",
    "format that is not read": "\1\0\2" * 300 + A * 2,
    "line 1: a FASTA header": f"My proteins\n>p1\n;note\n{P}\n",
    "neither DNA nor protein": ">t\n" + "JUMBOZOO" * 40,
}


@pytest.mark.parametrize("message", REFUSED)
def test_sequences_in_other_formats_are_refused_unless_text_is_forced(folder, cli, message):
    (folder / "input").write_bytes(REFUSED[message].encode("latin-1"))
    assert cli("build", "input").refused(1, "input", message)
    assert Index.build("input", alphabet="text").record_lengths == (len(REFUSED[message]),)


@pytest.mark.parametrize(
    "content",
    [
        "# Title\n\n> quoted text\nhello world\n",
        "> On Monday you wrote:\nThanks, that works.\n",
        "@decorated\ndef function(x):\n    return x\n",
        "cat\nhat\nmat\nsphere\n",
        "THE CAT SAT IN THE HALL\n",
        "2026-12-20 05:37:34,120 INFO started\n2026-12-20 05:37:35,007 WARNING slow\n",
        "sample,allele,gene,sequence\ns1,A,GATA,1\ns2,T,CAT,2\n",
        "city;country\nPARIS;FRANCE\nLIMA;PERU\n",
        'def test():\n    """The index finds its own start."""\n' * 5
        + f"    assert find('{A}') == 0\n",
        f"import os\nREADS = ['{A}',\n'{A}']\n",
        "from x import (\n" + "  main,\n" * 9 + "  PATTERNMATCHINGDEFAVLTS,\n" + "  a, b\n" * 9,
        "Open genome.fa\nthen close genome.fa\n",
    ],
)
def test_prose_logs_code_and_other_tables_stay_text(folder, content):
    assert built(folder, content) == ("text", {"input": content})


def test_neither_a_region_nor_the_route_changes_the_alphabet(folder):
    text = P + "EV" + "GAGAGSGAGAGAGAGAGAAAA"
    assert built(folder, f">p\n{text}\n", "p.fa", regions=["p:33-53"])[0] == "protein"
    with pyfaidx.Fasta("p.fa") as opened:
        for source in ("p.fa", opened, {"p": text}):
            assert Index.build(source, 4, regions=["p:33-53"]).locate("GAGSG") == [
                ("p", 34, 39, "+")
            ]
    assert (
        Index.build({"p": "MKUBZ" + P}).info()["alphabet"]
        == built(folder, ">p\nMKUBZ" + P)[0]
        == "protein"
    )


@pytest.mark.filterwarnings("ignore:.*are not DNA")
def test_nor_does_the_size_of_the_blocks(rng, folder):
    content = ">r\n" + (random_text(rng, 60_000) + random_text(rng, 60_000, PROTEIN)).decode()
    for block in (60_000, 1 << 20):
        assert built(folder, content, read_bytes=block)[0] == "dna"


def test_gaps(folder, cli):
    content = f">s0\nACGT\n>s1\n{A[:15]}--.{A[15:]}\n---\n>s2\n-{A}\n"
    with pytest.warns(InputWarning, match="input, line 3: 's1' has gaps.*--ignore-gaps"):
        assert list(map(len, built(folder, content)[1].values())) == [4, 36, 31]
    assert built(folder, content, ignore_gaps=True)[1] == {"s0": "ACGT", "s1": A, "s2": A}
    assert (
        Index.build({"s": "-" + A}, ignore_gaps=True, regions=["s:1-4"]).fetch("s", 0, 5) == "GATTN"
    )
    assert cli("build", "input", "--ignore-gaps", "-q") == (0, "", "")
    assert "has gaps" in cli("query", "-f", "input").err
    assert cli("query", "-f", "input", "--ignore-gaps", "--count").rows[2:] == [
        ["s1", "2"],
        ["s2", "2"],
    ]


def test_empty_patterns_and_equal_names_are_counted(indexed, folder, cli):
    (folder / "p").write_text(f">fwd\t{A}\n>rev {A}\n")
    assert (
        "2 patterns had no letters; a sequence on its header's line" in cli("query", "-f", "p").err
    )
    (folder / "p").write_text(f">Primer 1 \n{A}\n>Primer\t2\r\n{A}\n")
    assert (
        "1 pattern has the name of an earlier one, such as 'Primer'" in cli("query", "-f", "p").err
    )
    assert "2 patterns have" in cli("query", "-f", "p", "-f", "p", "--full-names").err
    assert cli("query", "-f", "p", "--full-names", "--count").rows[1:] == [
        ["Primer 1", "0"],
        ["Primer\\t2", "0"],
    ]
    assert Index.build("p", full_names=True).record_names == ("Primer 1", "Primer\t2")


def test_lines_of_a_bare_reference_that_look_like_a_list(folder):
    with pytest.warns(InputWarning, match="joined into one record"):
        built(folder, f"{A}\n{A[:20]}\n{A}\n")


def test_a_text_pattern_may_be_the_name_of_a_file(folder, cli):
    (folder / "Makefile").write_text("See the Makefile.\n")
    assert cli("build", "Makefile", "-q").code == 0
    found = cli("query", "Makefile")
    assert found.rows[1][3:] == ["9", "16"] and "-f Makefile" in found.err


@pytest.mark.parametrize("quality", [b"II II", b" IIII", b"IIII\t", b"II\1II"])
def test_a_stray_byte_among_qualities_is_called_that(indexed, folder, cli, quality):
    for rest in (b"", fastq({"b": b"ACGTA"})):
        (folder / "p").write_bytes(b"@a\nACGTA\n+\n%s\n%s" % (quality, rest))
        assert cli("query", "-f", "p").refused(1, "p, line 4", "a space or a control character")


def test_advice_names_only_options_that_the_command_has(indexed, folder, cli):
    contents = [
        *REFUSED.values(),
        ">a\nAC7\n",
        "AC,7\n\0",
        f">a\n{A}-A\n>a\nA\n",
        f"x,y,z\n{A},{A},{A}\n",
        f"title\n{A}\n>a\n",
    ]
    for command in (["query", "-f"], ["mems", "genome.anx"], ["anchors"], ["compare", "-l", 8]):
        known = cli(command[0], "--help").out
        for content in contents:
            (folder / "input").write_bytes(content.encode("latin-1"))
            advice = re.sub("`[^`]*`", "", cli(*command, "input").err)
            assert [
                option for option in re.findall(r" (--[a-z-]+)", advice) if option not in known
            ] == []


def test_regions_from_a_bed_file(genome, folder, cli):
    (folder / "r.bed.gz").write_bytes(
        gzip.compress(b"track name=x\nchr2\t1000\t1500\tname\r\n\nchr1 0 40\n")
    )
    (folder / "chr1").write_text("no regions")
    assert cli("build", "genome.fa", "--region", "r.bed.gz", "-o", "bed", "-q").code == 0
    assert (
        cli(
            "build",
            "genome.fa",
            "--region",
            "chr1:1-40",
            "--region",
            "chr2:1001-1500",
            "-o",
            "typed",
            "-q",
        ).code
        == 0
    )
    assert (folder / "bed").read_bytes() == (folder / "typed").read_bytes()
    assert Index.build("genome.fa", regions=["chr1"]).record_names == ("chr1",)
    for content, words in (
        ("chr1\t5\n", "line 1"),
        ("chr1\t0\t9\nchr3\t0\t9\n", "line 2: chr3"),
        ("", "no region"),
    ):
        (folder / "r.bed").write_text(content)
        assert cli("build", "genome.fa", "--region", "r.bed").refused(1, "r.bed", words)


def test_output_is_compressed_as_its_name_says(indexed, folder, cli):
    plain = cli("query", "AC", "A", "C", "G").out.encode()
    for suffix, codec in (("gz", gzip), ("BGZ", gzip), ("bz2", bz2), ("xz", lzma), ("zst", zstd)):
        assert cli("query", "AC", "A", "C", "G", "-o", f"hits.{suffix}").code == 0
        assert codec.decompress((folder / f"hits.{suffix}").read_bytes()) == plain
    assert cli("fetch", "chr1", "-o", "chr1.fa.bgz").code == 0
    assert list(read_patterns("chr1.fa.bgz")) == [("chr1", indexed["chr1"].decode())]
    assert (
        "hits.bed.gz is written as tsv; for bed, pass --format bed"
        in cli("query", A * 2, "-o", "hits.bed.gz").err
    )
    assert cli("query", A * 2, "-o", "hits.bed", "--format", "tsv").err == ""


@pytest.mark.parametrize("width", [1, 63, 64, 80, 128])
def test_lines_far_from_the_end_of_a_block_are_judged_and_counted_too(folder, rng, width):
    """There the parser takes whole runs of lines at a time."""
    lines = [random_text(rng, width).decode() for _ in range(300)]
    before, after = "\n".join(lines[:100]), "\n".join(lines[100:])
    content = f">a\n{before}\n\n{before}\nNOT FOUND\n{after}\n"
    with pytest.warns(InputWarning, match="line 203: skipped"):
        assert built(folder, content) == ("dna", {"a": "".join(lines[:100] + lines)})
    (folder / "list").write_text(f"{before}\n{after}\n")
    assert [letters for _, letters in read_patterns("list")] == lines
