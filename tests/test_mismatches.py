"""Mismatches, degenerate letters and circular records, against trying the pattern everywhere."""

import pickle

import oracles
import pytest
from texts import (
    PROTEIN,
    TINY,
    USUAL,
    awkward_references,
    awkward_texts,
    mutated,
    random_text,
    sized,
)

from anchorindex import Hit, Index, UsageError
from anchorindex.results.hits import context_of
from anchorindex.sampling.catalogue import SCHEME_NAMES

LETTERS = {"dna": b"ACGT", "protein": PROTEIN + b"XB", "text": b"aAb \0\xff"}
CODES = {"dna": b"NNRYSWKMBDHVnX", "protein": b"BZJXx", "text": b"N"}


def near_patterns(rng, records, lengths, alphabet, count=14):
    patterns = []
    for _ in range(count):
        doubled, length = rng.choice(list(records.values())) * 2, rng.choice(lengths)
        start = rng.choice(
            [rng.randrange(len(doubled) + 1), max(0, len(doubled) // 2 - rng.randrange(length))]
        )
        pattern = (doubled[start:] + random_text(rng, length, LETTERS[alphabet]))[:length]
        pattern = mutated(rng, pattern, rng.choice([0, 1, 3]) / length, LETTERS[alphabet])
        if alphabet == "dna" and rng.random() < 0.5:
            pattern = oracles.reverse_complement(pattern.upper())
        patterns.append(
            mutated(rng, pattern, rng.choice([0, 0, 0, 1 / length, 0.1, 0.9]), CODES[alphabet])
        )
    return [*patterns, b"", patterns[0]]


def rows_of(index, patterns, **options):
    lists = [[] for _ in patterns]
    for hits in index.search(patterns, matched=True, **options):
        columns = hits.pattern, hits.record, hits.start, hits.end, hits.strand, hits.mismatches
        data, offsets = context_of(hits).more["matched"]
        for row, (number, record, start, end, strand, count) in enumerate(
            zip(*columns, strict=True)
        ):
            letters = data[offsets[row] : offsets[row + 1]].tobytes()
            lists[number].append(
                (index.record_names[record], start, end, " +-"[strand], count, letters)
            )
    return lists


def check(rng, records, min_length, mismatches, lengths, alphabet="dna", sizes=USUAL, **building):
    index = sized(Index.build(records, min_length, alphabet=alphabet, **building), sizes)
    patterns = near_patterns(rng, records, lengths, alphabet)
    options = {
        "both_strands": rng.random() < 0.8,
        "mismatches": mismatches,
        "degenerate": alphabet != "text" and rng.random() < 0.6,
        "circular": rng.random() < 0.5,
    }
    expected = [oracles.near_hits(records, p, alphabet=alphabet, **options) for p in patterns]
    most = rng.choice([1, 3])
    assert rows_of(index, patterns, **options) == expected
    assert rows_of(index, patterns, max_hits=most, **options) == [h[:most] for h in expected]
    assert index.count_many(patterns, **options).tolist() == list(map(len, expected))
    assert [(*h, h.mismatches) for h in index.locate(patterns[0], **options)] == [
        h[:5] for h in expected[0]
    ]
    assert index.count(patterns[1], **options) == len(expected[1])


@pytest.mark.parametrize("mismatches", [0, 1, 2, 3, 5, 9])
@pytest.mark.parametrize("min_length", [3, 8, 33])
def test_dna(rng, any_plan, min_length, mismatches):
    pieces = (mismatches + 1) * min_length
    lengths = [mismatches + 1, mismatches + 7, 20, 31, 32, 33, 65, pieces - 1, pieces, 2 * pieces]
    for records in awkward_references(rng, 350):
        check(rng, records, min_length, mismatches, lengths)


@pytest.mark.parametrize(
    "options",
    [{"scheme": scheme} for scheme in SCHEME_NAMES] + [{"orders": 2}, {"orders": 7}],
    ids=str,
)
def test_every_scheme_and_several_orders(rng, options):
    for records in rng.sample(list(awkward_references(rng, 400)), 4):
        check(rng, records, 10, 2, [12, 29, 30, 70], **options)


@pytest.mark.parametrize("mismatches", [0, 1, 4])
@pytest.mark.parametrize("alphabet", ["protein", "text"])
def test_other_alphabets(rng, any_plan, alphabet, mismatches):
    for text in awkward_texts(rng, 300, LETTERS[alphabet]):
        check(rng, {"a": text[:200], "b": text[200:]}, 6, mismatches, [5, 8, 9, 17, 40], alphabet)


@pytest.mark.parametrize("mismatches", [0, 2])
def test_hits_beyond_what_is_held_at_once(rng, any_plan, mismatches):
    for records in rng.sample(list(awkward_references(rng, 100)), 6):
        check(rng, records, 6, mismatches, [4, 12, 20, 40], sizes=TINY, orders=rng.choice([1, 2]))


@pytest.mark.parametrize("mismatches", [0, 1, 3])
def test_the_plans_that_the_planner_chooses(rng, mismatches):
    unit = random_text(rng, 8000)
    check(
        rng,
        {"a": unit + b"CA" * 200, "b": mutated(rng, unit, 0.05)},
        64,
        mismatches,
        [14, 20, 23, 50],
        sizes=USUAL._replace(seeds=2000),
    )


def test_a_hit_runs_over_the_end_once():
    index = Index.build({"ring": "ACG", "gapped": "CGTNA", "open": "CGAN"}, 2)
    found = [index.locate(p, False, circular=True) for p in ("GA", "CGACG", "GACGA", "ACGT")]
    assert found[0] == [("ring", 2, 4, "+"), ("open", 1, 3, "+")]
    assert found[1:] == [[("ring", 1, 6, "+")], [], [("gapped", 4, 8, "+")]]


def test_a_hit_with_mismatches_is_still_a_tuple_of_four():
    (hit,) = Index.build({"r": "TTGATTACATT"}, 4).locate("GATCACA", mismatches=1)
    record, start, end, strand = hit
    assert hit == (record, start, end, strand) == Hit("r", 2, 9, "+")
    assert (hit.mismatches, pickle.loads(pickle.dumps(hit)).mismatches) == (1, 1)


def test_refusals():
    index = Index.build({"r": "TTGATTACATT"}, 4)
    with pytest.raises(UsageError, match="'tiny' has 3 letters"):
        index.locate_many({"fine": "GATT", "tiny": "GA T"}, mismatches=3)
    with pytest.raises(UsageError, match="'pattern_71' has 1 letters"):
        index.count_many(["GATT"] * 70 + ["A"], mismatches=1)
    with pytest.raises(UsageError, match="from 0 to"):
        index.locate("GATT", mismatches=-1)
    with pytest.raises(UsageError, match="leave out -d"):
        Index.build({"t": "some text"}, 4).locate("text", degenerate=True)
