"""Insertions and deletions, and only the best hits, against the definition written naively."""

import io
import re
import threading
import time

import numpy as np
import oracles
import pytest
from test_mismatches import CODES, LETTERS, near_patterns
from texts import TINY, USUAL, awkward_references, awkward_texts, fasta, random_text, sized

from anchorindex import Index, UsageError, build_collection, write_hits
from anchorindex.reading.patterns.given import joined_patterns
from anchorindex.runtime.threads import Workers
from anchorindex.search.options import Options
from anchorindex.search.queries import pack
from anchorindex.search.scan.seeds import Plan, choose_windows
from anchorindex.text.alphabet import Alphabet


def with_indels(rng, pattern, count, letters=b"ACGT"):
    for _ in range(count if len(pattern) > count + 2 else 0):
        at = rng.choice([0, len(pattern) - 1, *[rng.randrange(len(pattern))] * 4])
        inserted = random_text(rng, rng.choice([1, 1, 2]), letters)
        pattern = (
            pattern[:at] + rng.choice([inserted + pattern[at : at + 1], b""]) + pattern[at + 1 :]
        )
    return pattern


def columns_of(cigar):
    return "".join(kind * int(size) for size, kind in re.findall(r"(\d+)([MID])", cigar))


def replayed(text, letters, columns):
    """An alignment's cost, or None if it breaks a rule; and which letters of the text differ."""
    at = depth = edits = 0
    differs = []
    for column in columns:
        is_same = column == "M" and chr(text[at]) in letters[depth][0]
        if column == "D":
            is_barred = 0 < depth < len(letters) and letters[depth - 1][1] and letters[depth][1]
        else:
            is_barred = letters[depth][1] and not is_same
        if is_barred:
            return None, []
        differs += [not is_same] * (column != "I")
        at, depth, edits = at + (column != "I"), depth + (column != "D"), edits + (not is_same)
    assert (at, depth) == (len(text), len(letters))
    return (edits, len(columns) - columns.count("M")), differs


def check_alignment(records, pattern, alphabet, options, hit, cigar, matched):
    """It has the hit's cost, no run of gaps can move left, and `matched` shows it."""
    record, start, end, strand, *cost = hit
    text = (records[record] * 2)[start:end]
    text = text if alphabet == "text" else text.upper()
    text = text.replace(b"U", b"T") if alphabet == "dna" else text
    query = {key: options[key] for key in options.keys() & {"degenerate", "pam", "pam5", "clamp"}}
    letters, columns = oracles.query_sets(pattern, strand, alphabet, **query), columns_of(cigar)
    found, differs = replayed(text, letters, columns)
    assert found == tuple(cost) and not re.search(r"([MID])\d+\1|(?<!\d)0", cigar)
    for run in re.finditer("M(I+|D+)", columns):
        moved = columns[: run.start()] + run[1] + "M" + columns[run.end() :]
        assert replayed(text, letters, moved)[0] != found, (cigar, text, pattern)
    if strand == "-":
        text, differs = oracles.reverse_complement(text), differs[::-1]
    if alphabet != "text":
        shown = (
            chr(letter).lower() if low else chr(letter)
            for letter, low in zip(text, differs, strict=True)
        )
        assert matched == "".join(shown)


def check_search(rng, index, records, patterns, alphabet, options):
    expected = [oracles.edit_hits(records, p, alphabet=alphabet, **options) for p in patterns]

    def lists(**more):
        hits, found = index.locate_many(patterns, **options, **more), [[] for _ in patterns]
        columns = hits.record, hits.start, hits.end, hits.strand, hits.edits, hits.mismatches
        for row, (record, start, end, strand, edits, same) in enumerate(zip(*columns, strict=True)):
            hit = index.record_names[record], start, end, " +-"[strand], edits, edits - same
            found[hits.pattern[row]].append(hit)
            if "cigar" in more and row % (len(hits) // 40 + 1) == 0:
                pattern = patterns[hits.pattern[row]]
                check_alignment(
                    records, pattern, alphabet, options, hit, hits.cigar[row], hits.matched[row]
                )
        return found

    most, distance = rng.choice([1, 3]), options.get("edits") or options.get("mismatches", 0)
    assert lists(cigar=True, matched=True) == expected
    assert lists(max_hits=most) == [hits[:most] for hits in expected]
    assert index.count_many(patterns, **options).tolist() == list(map(len, expected))
    kept = rng.choice([None, most])
    assert index.count_many(patterns, by_distance=True, max_hits=kept, **options).tolist() == [
        [[hit[4] for hit in hits[:kept]].count(each) for each in range(distance + 1)]
        for hits in expected
    ]
    assert [(*hit, hit.edits) for hit in index.locate(patterns[0], **options)] == [
        hit[:5] for hit in expected[0]
    ]
    assert index.count(patterns[1], **options) == len(expected[1])


def check(rng, records, min_length, edits, lengths, alphabet="dna", sizes=USUAL, **building):
    index = sized(Index.build(records, min_length, alphabet=alphabet, **building), sizes)
    patterns = [
        with_indels(rng, pattern, rng.randint(0, min(edits, 3)), LETTERS[alphabet])
        for pattern in near_patterns(rng, records, lengths, alphabet, 7)
    ]
    patterns = [
        p if not 0 < len(p) <= edits else p + LETTERS[alphabet][:1] * edits for p in patterns
    ]
    options = {
        "both_strands": rng.random() < 0.8,
        rng.choice(["edits"] * 5 + ["mismatches"]): edits,
        "degenerate": alphabet != "text" and rng.random() < 0.4,
        "circular": rng.random() < 0.4,
        "best": rng.random() < 0.3,
    }
    check_search(rng, index, records, patterns, alphabet, options)


@pytest.mark.parametrize("edits", [0, 1, 2, 3, 6])
@pytest.mark.parametrize("min_length", [3, 9])
def test_dna(rng, any_plan, min_length, edits):
    pieces = (edits + 1) * min_length
    lengths = [edits + 1, edits + 6, 20, 33, pieces - 1, pieces, pieces + 9]
    for records in rng.sample(list(awkward_references(rng, 160)), 6):
        check(rng, records, min_length, edits, lengths)


@pytest.mark.parametrize(
    "options", [{"orders": 3}, {"scheme": "bd"}, {"scheme": "mod-sus"}], ids=str
)
def test_several_orders_and_other_schemes(rng, options):
    for records in rng.sample(list(awkward_references(rng, 200)), 5):
        check(rng, records, 8, 2, [12, 24, 40, 75], **options)


@pytest.mark.parametrize("edits", [1, 3])
@pytest.mark.parametrize("alphabet", ["protein", "text"])
def test_other_alphabets(rng, any_plan, alphabet, edits):
    assert alphabet in CODES
    for text in awkward_texts(rng, 150, LETTERS[alphabet]):
        check(rng, {"a": text[:100], "b": text[100:]}, 4, edits, [5, 9, 17, 30], alphabet)


def test_hits_beyond_what_is_held_at_once(rng, any_plan):
    for records in rng.sample(list(awkward_references(rng, 70)), 6):
        check(rng, records, 5, 2, [4, 12, 20], sizes=TINY, orders=rng.choice([1, 2]))


@pytest.mark.parametrize("min_length", [8, 200], ids=["lookup", "scan"])
def test_many_edits(rng, min_length):
    unit = random_text(rng, 23)
    text = random_text(rng, 300) + with_indels(rng, unit * 12, 9) + random_text(rng, 300, b"AC")
    patterns = [with_indels(rng, text[at : at + 420], 14) for at in (0, 200, 440)]
    for best in (False, True):
        check_search(
            rng,
            Index.build({"r": text}, min_length),
            {"r": text},
            patterns,
            "dna",
            {"edits": 24, "best": best},
        )


def test_a_limit_on_hits_in_a_long_repeat(rng, work):
    records = {"r": random_text(rng, 99) + b"TTAGGG" * 1500}
    patterns = [with_indels(rng, (b"TTAGGG" * 12)[at:], 1) for at in range(4)]
    hits = Index.build(records, 16).locate_many(patterns, edits=2, max_hits=2)
    assert hits.start.tolist() == [
        hit[1] for pattern in patterns for hit in oracles.edit_hits(records, pattern, edits=2)[:2]
    ]


def test_codes_before_letters_that_match_nothing_have_too_many_forms_to_list():
    """None of the 4^24 strings of the codes leads to a seed, so a count of seeds would not stop."""
    options = Options(edits=1, degenerate=True)
    queries, tolerance, _ = pack(joined_patterns([b"N" * 24 + b"?????"]), Alphabet.DNA, options)
    seeding = choose_windows(
        queries, tolerance, Plan(1, 28, 1), np.zeros(1, int), np.zeros(0, "u1")
    )
    assert seeding.totals[0] > USUAL.seeds


def test_workers_leave_their_alignments_when_nobody_waits(rng):
    text = random_text(rng, 300)
    index, started, outcomes = Index.build({"r": text}, 8), threading.Barrier(2), []

    def task(number):
        started.wait()
        if number:
            while not workers.is_over:
                time.sleep(0.001)
            with pytest.raises(InterruptedError):
                index.locate_many([text[:60]], threads=1, edits=2)
            outcomes.append(number)

    with Workers(2) as workers:
        next(workers.map(task, range(2)))
    assert outcomes == [1]


def test_the_examples_of_the_definition():
    index = Index.build({"r": "TTGACCGATAGGCATCGAATCC", "s": "GGCACACACAGG"}, 4)
    for pattern, edits, expected in (
        ("CCGATGGCATC", 1, [(4, 16, 1, "5M1D6M", "CCGATaGGCATC")]),
        ("CCGATAGGCATG", 2, [(4, 16, 1, "12M", "CCGATAGGCATc")]),
        ("CACACA", 1, [(2, 8, 0, "6M", "CACACA"), (4, 10, 0, "6M", "CACACA")]),
    ):
        hits = index.locate_many([pattern], edits=edits, cigar=True, matched=True)
        found = zip(hits.start, hits.end, hits.edits, hits.cigar, hits.matched, strict=True)
        assert list(found) == expected
    assert list(hits.to_pandas())[5:] == ["edits", "matched", "cigar"]


def test_best_stops_at_the_first_distance_with_hits(rng, work):
    text = random_text(rng, 100_000)
    reads = [text[at : at + 40] for at in range(0, 4000, 40)]
    hits = Index.build({"r": text}, 32).locate_many(reads, mismatches=3, best=True)
    assert (len(hits), work["positions"], len(hits.notes.scanned)) == (100, 0, 0)


@pytest.mark.parametrize("sizes", [USUAL, TINY], ids=["whole", "in pieces"])
@pytest.mark.parametrize(
    "options", [{"edits": 2}, {"mismatches": 2, "best": True}, {"edits": 5, "best": True}], ids=str
)
def test_across_shards(rng, strains, sizes, options):
    index = sized(build_collection("genomes", "c", 12, shard_size=2500, prefix_genome=True), sizes)
    patterns = [
        with_indels(rng, text[300:345], n % 3) for n, text in enumerate(list(strains.values())[::4])
    ]
    check_search(rng, index, strains, patterns, "dna", options)
    whole = Index.build("genomes", 12, prefix_genome=True)
    for most in (None, 2):
        ours, theirs = (
            each.count_by_genome(patterns, by_distance=True, max_hits=most, **options)
            for each in (index, whole)
        )
        assert ours.to_pandas().equals(theirs.to_pandas()) and len(ours) >= 3
        assert ours.notes.cut.tolist() == theirs.notes.cut.tolist()


def md_of(text, letters, columns):
    marks, at, depth = "", 0, 0
    for column, before in zip(columns, " " + columns, strict=False):
        if column == "M":
            marks += "=" if text[at] == letters[depth] else text[at]
        elif column == "D":
            marks += ("^" if before != "D" else "") + text[at].lower()
        at, depth = at + (column != "I"), depth + (column != "D")
    parts = re.split(r"(\^[a-z]+|[A-Z])", marks)
    edits = len(re.findall("[A-Za-z]", marks)) + columns.count("I")
    return edits, "".join(p.upper() if n % 2 else str(len(p)) for n, p in enumerate(parts))


def test_formats(rng, indexed, folder, cli, any_sizes):
    cuts = [indexed["chr1"][at : at + size] for at in range(100, 400, 30) for size in (9, 40, 130)]
    reads = [with_indels(rng, cut, 2).replace(b"ACGT", b"ACNT", 1) for cut in cuts]
    reads = {f"r{n}": oracles.reverse_complement(r) if n % 2 else r for n, r in enumerate(reads)}
    (folder / "r.fa").write_bytes(fasta(reads))
    hits = [
        (name, *hit)
        for name, read in reads.items()
        for hit in oracles.edit_hits(indexed, read, edits=3)
    ]
    tsv, bed, paf, sam = (
        cli("query", "-f", "r.fa", "-e", 3, "--format", style).rows
        for style in ("tsv", "bed", "paf", "sam")
    )
    assert tsv[0][5:] == ["edits", "matched", "cigar"]
    expected = {name: [] for name in reads}
    for hit, *rows in zip(hits, tsv[1:], bed, paf, strict=True):
        name, record, start, end, strand, edits, _ = hit
        cigar, size = rows[0][7], len(reads[name])
        width = len(columns := columns_of(cigar))
        assert [rows[0][:6], *rows[1:]] == [
            f"{record} {name} {strand} {start + 1} {end} {edits}".split(),
            f"{record} {start} {end} {name} {edits} {strand}".split(),
            f"{name} {size} 0 {size} {strand} {record} {len(indexed[record])} {start} {end} "
            f"{width - edits} {width} 255 NM:i:{edits} cg:Z:{cigar}".split(),
        ]
        read = (reads[name] if strand == "+" else oracles.reverse_complement(reads[name])).decode()
        distance, md = md_of(indexed[record][start:end].decode(), read, columns)
        line = f"{record} {start + 1} 255 {cigar} * 0 0 {read} * NM:i:{distance} MD:Z:{md}"
        expected[name].append((edits, 16 * (strand == "-"), line))
    lines = []
    for name, own in expected.items():
        if own:
            own.insert(0, own.pop(own.index(min(own, key=lambda row: row[0]))))
        lines += [
            f"{name} {flag + 256 * bool(n)} {line} NH:i:{len(own)}".split()
            for n, (_, flag, line) in enumerate(own)
        ]
    assert [row for row in sam[4:] if row[1] != "4"] == lines


def test_refusals(indexed, cli):
    for edits in (0, 1):
        assert cli("query", "ACGTA", "-e", edits, "-m", 1).refused(2, "-e", "or -m")
    assert cli("query", "ACGTA", "ACG", "-e", 3).refused(2, "'pattern_2'", "-e 3")
    assert cli("query", "ACGTA", "--by-distance").refused(2, "add --count")
    assert cli("query", indexed["chr1"][:40], "-e", 0).rows[1][5:] == [
        "0",
        indexed["chr1"][:40].decode(),
        "40M",
    ]
    index = Index.load("genome.anx")
    with pytest.raises(UsageError, match="either -e"):
        write_hits(index, ["ACGT"], io.BytesIO(), edits=1, mismatches=1)
    with pytest.raises(UsageError, match="cigar=True"):
        assert index.locate_many(["ACGT"], edits=1).cigar
