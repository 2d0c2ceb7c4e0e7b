"""Whole hit lists against overlapping `bytes.find`, on the batch and the one-pattern path."""

import collections
import dataclasses

import numpy as np
import oracles
import pytest
from texts import (
    PROTEIN,
    TINY,
    USUAL,
    awkward_references,
    awkward_texts,
    hit_lists,
    mutated,
    patterns_for,
    random_text,
    sized,
)

from anchorindex import AnchorIndexError, CharacterOrder, Hit, Index
from anchorindex.index import index_of
from anchorindex.sampling.catalogue import SCHEME_NAMES, SchemeChoice
from anchorindex.sorting import anchors, items, members
from anchorindex.sorting import building as build
from anchorindex.storage import sections
from anchorindex.text.alphabet import Alphabet
from anchorindex.text.reference import Chunk, ReferenceBuilder

pytestmark = pytest.mark.usefixtures("any_plan")


def check(
    rng, records, min_length, letters=b"ACGT", alphabet="dna", count=20, sizes=USUAL, **options
):
    index = sized(Index.build(records, min_length, alphabet=alphabet, **options), sizes)
    patterns = patterns_for(rng, records, min_length, count, letters)
    both, most = rng.random() < 0.8, rng.choice([1, 2, 9])
    expected = [oracles.hits(records, pattern, both, alphabet) for pattern in patterns]
    assert hit_lists(index, patterns, both_strands=both, threads=2) == expected
    assert hit_lists(index, patterns, both_strands=both, max_hits=most) == [
        h[:most] for h in expected
    ]
    assert index.count_many(patterns * 2, both).tolist() == list(map(len, expected)) * 2
    assert [index.locate(pattern, both) for pattern in patterns[:12]] == expected[:12]
    assert index.count(patterns[-2], both) == len(expected[-2])
    return index


@pytest.mark.parametrize("min_length", [1, 2, 3, 7, 8, 9, 31, 32, 33, 64, 65, 150])
def test_dna(rng, min_length):
    for records in awkward_references(rng, 700):
        check(rng, records, min_length)


@pytest.mark.parametrize(
    "scheme", [*SCHEME_NAMES, CharacterOrder(["GTAC", "CATG", "ACGT"], 2)], ids=str
)
def test_every_scheme(rng, scheme):
    for records in awkward_references(rng, 400):
        check(rng, records, 21, scheme=scheme)
    if isinstance(scheme, str):
        check(rng, {"p": random_text(rng, 500, PROTEIN) * 2}, 9, PROTEIN, "protein", scheme=scheme)


@pytest.mark.parametrize("scheme", ["sus", "sus-tuned"])
@pytest.mark.parametrize(("orders", "min_length"), [(2, 64), (3, 5), (4, 33), (8, 20), (16, 40)])
def test_several_orders(rng, scheme, orders, min_length):
    for records in awkward_references(rng, 500):
        check(rng, records, min_length, scheme=scheme, orders=orders)
    records = {"p": random_text(rng, 500, PROTEIN) * 2}
    check(rng, records, min_length, PROTEIN, "protein", scheme=scheme, orders=orders)


@pytest.mark.parametrize("min_length", [1, 4, 8, 9, 40])
@pytest.mark.parametrize(
    ("alphabet", "letters"), [("protein", PROTEIN + b"x*"), ("text", b"\0aA \xff\n")]
)
def test_other_alphabets(rng, alphabet, letters, min_length):
    for text in awkward_texts(rng, 400, letters):
        check(rng, {"a": text[:250], "b": text[250:]}, min_length, letters, alphabet)


@pytest.mark.parametrize("orders", [1, 3])
def test_hits_beyond_what_is_held_at_once(rng, orders):
    for records in awkward_references(rng, 200):
        check(rng, records, 10, count=10, sizes=TINY, orders=orders)


@pytest.mark.parametrize("min_length", [9, 16, 31, 40, 70])
@pytest.mark.parametrize("options", [{}, {"orders": 3}, {"scheme": "bd"}], ids=str)
def test_every_window_of_a_text_with_crowds_of_every_size(rng, min_length, options):
    """Families around CROWD and a signpost's interval, whose copies differ here and there."""
    families = [[random_text(rng, 2 * min_length)] * size for size in (2, 15, 17, 19, 33, 48, 99)]
    copies = [mutated(rng, copy, 0.5 / min_length) for family in families for copy in family]
    records = {"r": b"".join(rng.sample(copies, len(copies)))}
    index, places = Index.build(records, min_length, **options), collections.defaultdict(list)
    for start in range(len(records["r"]) - min_length + 1):
        places[records["r"][start : start + min_length]].append(
            ("r", start, start + min_length, "+")
        )
    assert hit_lists(index, list(places), both_strands=False) == list(places.values())
    assert [index.locate(window, False) for window in list(places)[::7]] == list(places.values())[
        ::7
    ]


def test_a_range_that_only_seems_crowded_does_not_turn_to_the_other_side(rng):
    """Without tags every probe takes the binary search, whose ranges have loose ends."""
    units = [random_text(rng, 60) for _ in range(40)]
    text = b"".join(unit + random_text(rng, 5) for unit in units for _ in range(16))
    built = Index.build({"r": text}, 24)._searcher.index
    untagged = {
        name: getattr(built, name)._replace(tags=np.empty(0, np.uint8))
        for name in ("by_suffix", "by_prefix")
    }
    patterns = [unit[at : at + 24] for unit in units for at in range(0, 36, 3)]
    assert hit_lists(index_of(dataclasses.replace(built, **untagged)), patterns) == [
        oracles.hits({"r": text}, pattern) for pattern in patterns
    ]


@pytest.mark.parametrize("length", [20, 32, 33, 64, 65])
def test_a_crowd_of_suffixes_that_match_only_with_the_padding_past_the_end(rng, length):
    text = b"A" * 150 + b"".join(random_text(rng, 9) + b"A" * 22 for _ in range(9)) + b"A" * 150
    patterns = [text[at : at + length] for at in range(len(text) - length + 1)]
    assert hit_lists(Index.build({"r": text}, 20), patterns) == [
        oracles.hits({"r": text}, pattern) for pattern in patterns
    ]


def test_positions_wider_than_32_bits(rng, monkeypatch, tmp_path):
    for module in (members, anchors, items, sections):
        monkeypatch.setattr(module, "position_bits", lambda length: 35)
    for records in awkward_references(rng, 400):
        index = check(rng, records, 12)
    index.save(tmp_path / "wide.anx")
    assert Index.load(tmp_path / "wide.anx").locate(records["a"]) == oracles.hits(
        records, records["a"]
    )


def test_coordinates_past_32_bits(rng):
    first, second, builder = (
        random_text(rng, 99),
        random_text(rng, 99),
        ReferenceBuilder(Alphabet.DNA),
    )
    for name, letters, skipped in (("long", first, 2**32 + 5), ("next", second, 2**31)):
        builder.add(Chunk.opening(name))
        builder.add(Chunk.continuing(letters, skipped))
    index = index_of(build.build_index(builder.finish(), SchemeChoice("sus", 20), 1))
    expected = [[("long", 2**32 + 5, 2**32 + 104, "+")], [("next", 2**31 + 90, 2**31 + 99, "+")]]
    assert hit_lists(index, [first, second[90:]]) == expected
    assert index.locate(first) == expected[0]


def test_a_palindrome_is_reported_on_each_strand():
    index = Index.build({"r": "CCGAATTCCC"}, 4)
    assert index.locate("gaauuc") == [Hit("r", 2, 8, "+"), Hit("r", 2, 8, "-")]


def test_a_text_shorter_than_the_minimum_length():
    index = Index.build({"r": "ACGTT"}, 65_536)
    assert hit_lists(index, ["GTT", "A" * 70_000]) == [[("r", 2, 5, "+")], []]
    assert index.locate("A" * 70_000) == Index.build({"r": "NNNN"}, 2).locate("AC") == []


def test_a_large_minimum_length(rng):
    text = random_text(rng, 100_000)
    records = {"r": text + text[10_000:] + b"A" * 70_000}
    index = Index.build(records, 65_536)
    patterns = [text[20_000:90_000], text[:65_536], b"T" * 69_990]
    expected = [oracles.hits(records, pattern) for pattern in patterns]
    assert hit_lists(index, patterns) == [index.locate(p) for p in patterns] == expected


def test_forms_of_patterns():
    index = Index.build({"r": "AACCGGTTAGC"}, 3)
    given = ["TTAG", b"ttag", bytearray(b"TTAG"), " TT\nAG\r\n", "", "TTÄG", "TNAG"]
    found = index.locate_many(iter(given))
    assert (len(found), found.pattern.tolist(), set(found.start.tolist())) == (4, [0, 1, 2, 3], {6})
    assert index.locate("TT AG") == [("r", 6, 10, "+")]
    assert len(index.locate_many([])) == len(index.locate_many([""])) == 0
    assert Index.build({"t": "é, or é"}, 2).locate_many(["é", "or"]).start.tolist() == [0, 7, 4]
    for bad in ("TTAG", [None], [b"A", 7], [np.arange(3)]):
        with pytest.raises(AnchorIndexError):
            index.locate_many(bad)
    with pytest.raises(AnchorIndexError, match="empty"):
        index.locate("")
