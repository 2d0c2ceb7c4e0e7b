"""Inputs on which a search is apt to turn slow. Each test bounds counted work, and checks hits."""

import itertools

import numpy as np
import oracles
import pytest
from texts import USUAL, hit_lists, mutated, random_text, sized

from anchorindex import Index


def bases(length, seed=0):
    return np.random.default_rng(seed).choice(np.frombuffer(b"ACGT", np.uint8), length).tobytes()


def check(index, text, patterns, most=None, alphabet="dna"):
    expected = {p: oracles.hits({"r": text}, p, True, alphabet)[:most] for p in set(patterns)}
    assert hit_lists(index, patterns, max_hits=most, threads=1) == [expected[p] for p in patterns]


def test_a_long_pattern_in_a_tandem_repeat_is_not_compared_at_each_hit(work):
    pattern = "AT" * 32_767 + "AG"
    assert Index.build({"r": pattern}, 65_536).locate(pattern) == [("r", 0, 65_536, "+")]
    assert Index.build({"r": "A" * 60_000}).count("A" * 40_000) == 20_001
    assert work["letters"] < 200_000


@pytest.mark.parametrize("orders", [1, 4])
def test_a_pattern_half_in_a_repeat_leaves_few_candidates(rng, work, orders):
    repeats = [b"A" * 5000, b"T" * 5000, mutated(rng, random_text(rng, 17) * 600, 0.001)]
    text, patterns = b"", []
    for repeat in repeats * 3:
        unique = random_text(rng, 100)
        text += repeat + unique + repeat
        for own in (16, 40, 90):
            patterns += [repeat[own - 120 :] + unique[:own], unique[-own:] + repeat[: 120 - own]]
    check(Index.build({"r": text}, 32, orders=orders), text, patterns)
    assert work["candidates"] < 40 * orders * len(patterns)


def test_the_last_window_is_tried_when_both_sides_of_the_first_are_common(rng, work):
    """The pattern's anchor is at its only ATTTTT, and each side alone has 600 copies."""
    left, right = random_text(rng, 12, b"CG") + b"A", b"ATTTTT" + random_text(rng, 70, b"CGT")
    right = right[:60] + b"ATTTTT" + right[66:]
    before, after = b"ATTTTTCG", b"ATTTTTGC"
    lefts = [left + after[1:] + random_text(rng, 60, b"CG") for _ in range(600)]
    rights = [random_text(rng, 40, b"CG") + right for _ in range(600)]
    text = b"".join([*lefts, *rights, left + right[1:], before])
    check(Index.build({"r": text}, 32), text, [left + right[1:]] + [b"C" * 32] * 16)
    assert work["candidates"] < 100


def test_sides_that_are_each_common_but_never_together(rng, work):
    left, right = random_text(rng, 32, b"CG"), b"ATTTTTTT" + random_text(rng, 24, b"CG")
    lefts = [left + right[:8] + random_text(rng, 60, b"CG") for _ in range(900)]
    rights = [random_text(rng, 60, b"CG") + right for _ in range(900)]
    text = b"".join([*lefts, *rights])
    patterns = [left + right] * 200 + [rights[7][-64:], lefts[7][:64]]
    check(Index.build({"r": text}, 64), text, patterns)
    assert work["candidates"] < 12 * len(patterns)  # the loose ends of a range, of 900 entries


@pytest.mark.parametrize("tail", [b"A", b"TTT"], ids=["rising", "falling"])
@pytest.mark.parametrize("most", [1, 5])
def test_max_hits_checks_few_of_a_repeats_candidates(work, most, tail):
    text = bases(999) + b"TTAGGG" * 30_000 + tail
    reads = [(b"TTAGGG" * 30)[shift : shift + 100] for shift in range(6)] * 5
    check(Index.build({"r": text}), text, [*reads, reads[0][:-1] + b"C"], most)
    assert work["candidates"] < 30 * 128 * (most + 3)


def test_max_hits_goes_on_until_enough_candidates_are_hits(rng):
    """Short records spoil the first candidates, since a hit may not cross a record's end."""
    records = {f"s{number}": b"CA" * 20 for number in range(400)} | {"long": b"CA" * 3000}
    index, patterns = Index.build(records, 32), [b"CA" * 25, b"TG" * 16] * 9
    assert hit_lists(index, patterns, max_hits=2) == [
        oracles.hits(records, p)[:2] for p in patterns
    ]


def test_max_hits_ends_a_scan_early_and_drops_finished_patterns(work):
    text = bases(2_000_000)
    index = Index.build({"r": text})
    check(index, text, [b"A"], 1)
    assert work["positions"] < 100_000
    check(index, text, [b"AC", b"ACGT", b"GTT", text[-7:], text[-3:]], 2)
    check(index, text, [b"ACGT"] * 50 + [b"CGCGCGC"], 200)
    assert work["candidates"] < 400_000


def test_counting_visits_neither_the_hits_of_short_patterns_nor_those_of_twins(work):
    text = bases(100_000) + b"N" + b"CA" * 5000
    index, kmers = Index.build({"r": text}), list(map(bytes, itertools.product(b"ACGT", repeat=4)))
    assert index.count_many(kmers).tolist() == [len(oracles.hits({"r": text}, k)) for k in kmers]
    assert work["candidates"] == 0
    assert index.count_many([b"CA" * 40, b"CA" * 10] * 30).tolist() == [4961, 4991] * 30
    assert work["candidates"] < 20_000


@pytest.mark.parametrize("form", ["2026-12-20 {}", "{} 2026-12-20", "Sun Dec 20 {} UTC 2026 host"])
def test_short_patterns_that_share_a_part_do_not_collide(rng, work, form):
    stamps = [
        form.format(f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}").encode()
        for s in range(0, 86_400, 9)
    ]
    text = b"".join(stamp + b" request served\n" for stamp in stamps)
    check(
        Index.build({"r": text}, alphabet="text"), text, rng.sample(stamps, 1000), alphabet="text"
    )
    assert work["candidates"] < 100_000


def test_a_few_short_patterns_among_many_chunks_share_one_scan(work):
    text = bases(400_000)
    patterns = [text[at : at + (20 if at % 50 == 0 else 80)] for at in range(1400)]
    hits = sized(Index.build({"r": text}), USUAL, chunk_patterns=70).locate_many(patterns)
    assert hits.start.tolist() == hits.pattern.tolist() == list(range(1400))
    assert work["positions"] < 2 * len(text)


def test_one_pattern_is_scanned_for_in_strides(work):
    text = bases(1_000_000)
    check(Index.build({"r": text}), text, [text[5000:5020]])
    assert work["lookups"] < len(text) / 5


def test_guides_and_mostly_degenerate_patterns_leave_few_candidates(work):
    text = bases(1_000_000)
    index, guides = Index.build({"r": text}), [text[at : at + 20] for at in range(0, 5000, 100)]
    assert (index.count_many(guides, mismatches=3) >= 1).all()
    assert index.locate(b"N" * 300 + text[300:318] + b"N" * 99, degenerate=True) == [
        ("r", 0, 417, "+")
    ]
    assert work["candidates"] < 100_000
