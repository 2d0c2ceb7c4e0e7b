"""Output with mismatches, degenerate letters and circular records, and SAM."""

import re

import oracles
import pytest
from texts import fasta, mutated, random_text

from anchorindex import Index


@pytest.fixture
def reads(rng, indexed, folder, any_sizes):
    """reads.fq, and each read with its qualities."""
    text, result = indexed["chr1"], {}
    cuts = [
        text[at : at + size] for at, size in ((110, 120), (300, 30), (2000, 7), (5, 8), (900, 99))
    ]
    cuts += [text[-20:] + text[:20], random_text(rng, 40), b""]
    for number, cut in enumerate(cuts * 3):
        read = mutated(rng, cut, 1 / (len(cut) + 9), b"ACGTNRg")
        read = oracles.reverse_complement(read.upper()) if number % 2 else read
        result[f"r{number}"] = read, random_text(rng, len(read), b"!+@I~")
    (folder / "reads.fq").write_bytes(
        b"".join(b"@%s\n%s\n+\n%s\n" % (n.encode(), *r) for n, r in result.items())
    )
    return result


@pytest.mark.parametrize("flags", ["-m 2", "-d", "-m 1 -d -c"])
def test_tsv_bed_and_paf(indexed, reads, cli, flags):
    options = {
        "mismatches": int(flags[3]) if "-m" in flags else 0,
        "degenerate": "-d" in flags,
        "circular": "-c" in flags,
    }
    expected = {
        "tsv": ["seqID patternName strand start end mismatches matched"],
        "bed": [],
        "paf": [],
    }
    for name, (read, _) in reads.items():
        for record, start, end, strand, count, text in oracles.near_hits(indexed, read, **options):
            size, total = len(read), len(indexed[record])
            expected["tsv"].append(
                f"{record} {name} {strand} {start + 1} {end} {count} {text.decode()}"
            )
            expected["bed"].append(f"{record} {start} {end} {name} {count} {strand}")
            expected["paf"].append(
                f"{name} {size} 0 {size} {strand} {record} {total} {start} {end} {size - count} "
                f"{size} 255 NM:i:{count}"
            )
    for style, lines in expected.items():
        assert cli("query", "-f", "reads.fq", "--format", style, *flags.split()).rows == [
            line.split() for line in lines
        ]


def sam_rows(records, name, read, quality, **options):
    hits = oracles.near_hits(records, read, **options)
    if not hits:
        return [
            [
                name,
                "4",
                "*",
                "0",
                "0",
                "*",
                "*",
                "0",
                "0",
                read.decode() or "*",
                quality.decode() or "*",
            ]
        ]
    hits.insert(0, hits.pop(hits.index(min(hits, key=lambda hit: hit[4]))))
    rows = []
    for record, start, end, strand, _, _ in hits:
        letters, scores = read.decode(), quality.decode()
        if strand == "-":
            letters, scores = (
                letters.translate(str.maketrans("ACGTRg", "TGCAYc"))[::-1],
                scores[::-1],
            )
        pairs = zip(letters.upper(), (records[record] * 2)[start:end].decode(), strict=True)
        marks = "".join("=" if ours == theirs else theirs for ours, theirs in pairs)
        md = "".join(
            part if part.isalpha() else str(len(part)) for part in re.split("([ACGT])", marks)
        )
        flag = 16 * (strand == "-") + 256 * bool(rows)
        tags = f"NM:i:{len(read) - marks.count('=')} MD:Z:{md} NH:i:{len(hits)}"
        place = f"{name} {flag} {record} {start + 1} 255 {len(read)}M"
        rows.append(f"{place} * 0 0 {letters} {scores} {tags}".split())
    return rows


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("-m 2", {"mismatches": 2}),
        ("-dc -m 1", {"mismatches": 1, "degenerate": True, "circular": True}),
    ],
)
def test_sam(indexed, reads, cli, flags, options):
    rows = cli("query", "-f", "reads.fq", "--format", "sam", *flags.split()).rows
    topology = ["TP:circular"] * ("circular" in options)
    assert rows[1:3] == [
        ["@SQ", f"SN:{name}", f"LN:{len(text)}", *topology] for name, text in indexed.items()
    ]
    assert (rows[0][:2], rows[3][0]) == (["@HD", "VN:1.6"], "@PG")
    assert rows[4:] == [
        row for name, read in reads.items() for row in sam_rows(indexed, name, *read, **options)
    ]


def test_sam_takes_only_what_it_allows(folder, cli):
    Index.build({"*a,b": "GATTACAGG", "empty": ""}, 4).save("a.anx")
    (folder / "p.fa").write_bytes(fasta({"at@home": b"UUAC-"}))
    outcome = cli("query", "GAT TA", "-f", "p.fa", "-m", 1, "--format", "sam", "-P")
    assert [row[:3] for row in outcome.rows[1:2]] == [["@SQ", "SN:_a_b", "LN:9"]]
    assert [[row[0], *row[9:]] for row in outcome.rows[3:]] == [
        ["pattern_1", "GATTA", "*", "NM:i:0", "MD:Z:5", "NH:i:1"],
        ["at_home", "TTACN", "*", "NM:i:1", "MD:Z:4A0", "NH:i:1"],
    ]
    assert outcome.err.count("SAM does not allow") == 2
    Index.build({"p": "MKVLLEEF"}, 4).save("a.anx")
    assert cli("query", "MKV", "--format", "sam").refused(2, "SAM is for DNA")


def test_notes_and_refusals(indexed, cli):
    text = indexed["chr1"]
    assert "-d lets IUPAC codes match" in cli("query", text[:40] + b"R").err
    assert cli("query", text[:64] + b"N", "-d").err == cli("query", text[:20], "-m", 3).err == ""
    assert "build with -l 25" in cli("query", text[:100], "-m", 3).err
    assert cli("query", text[:50], "ACG", "-m", 3).refused(2, "'pattern_2'", "-m 3")


def test_matched_text_stays_one_field(folder, cli):
    Index.build({"t": "one\tTwo\nthree"}, 4).save("t.anx")
    assert cli("query", "e two t", "-m", 3).rows[1][-2:] == ["3", "e\\ttwo\\nt"]
