"""The maximal suffix and the schemes that sample k-mers, against their definitions."""

import functools
import itertools

import numpy as np
import oracles
import pytest
from texts import TO_CODES, awkward_texts, hit_lists, patterns_for, random_text

from anchorindex import Index, sample_anchors
from anchorindex.sampling import max_suffix
from anchorindex.sampling.catalogue import SchemeChoice
from anchorindex.text.alphabet import Alphabet
from anchorindex.text.packing import pack_codes

LETTERS = {"dna": b"ACGT", "text": b"\0ab\xff"}
SHAPES = [
    (1, 1),
    (2, 2),
    (5, 3),
    (9, 2),
    (12, 8),
    (20, 9),
    (27, 25),
    (40, 4),
    (64, 64),
    (72, 49),
    (140, 70),
]


def definition(name, k, alphabet):
    if name == "max-suffix":
        return oracles.max_suffix
    if name in oracles.ORDERS:
        return functools.partial(oracles.sus_anchor, rank=oracles.ORDERS[name], k=k)
    if name == "mod-sus":
        return functools.partial(oracles.mod_sus, k=k)
    key = functools.cache(lambda kmer: oracles.kmer_hash(kmer, 4 if alphabet == "dna" else 256))
    pick = oracles.mod_minimizer if name == "minimizer-mod" else oracles.minimizer
    return functools.partial(pick, k=k, key=key)


def per_window(runs, stop):
    return np.repeat(runs.anchors, np.diff(runs.firsts, append=stop)).tolist()


@pytest.mark.parametrize("alphabet", LETTERS)
@pytest.mark.parametrize(
    "name", ["max-suffix", "sus", "sus-lex", "mod-sus", "minimizer-mod", "minimizer-random"]
)
def test_every_method_gives_every_window_its_anchor(rng, name, alphabet):
    for length, k in SHAPES:
        offset_in = functools.cache(definition(name, k, alphabet))
        choice, count = (
            SchemeChoice(name, length, k=None if name == "max-suffix" else k),
            30 if length > 40 else 90,
        )
        for letters in awkward_texts(rng, length + count - 1, LETTERS[alphabet]):
            codes = letters.translate(TO_CODES) if alphabet == "dna" else letters
            text = pack_codes(np.frombuffer(codes, np.uint8), Alphabet(alphabet).shift)
            scheme, windows = (
                choice.fit(text, Alphabet(alphabet), 1),
                [codes[at : at + length] for at in range(count)],
            )
            expected = [at + offset_in(window) for at, window in enumerate(windows)]
            assert per_window(scheme.runs(text, np.array([0, 7, 7, count])), count) == expected
            assert [scheme.plain_candidates(w) for w in windows[::4]] == [
                [offset_in(w)] for w in windows[::4]
            ]
            for first in range(4):
                apart = np.arange(first, count, length)
                assert scheme.candidates(text, apart).tolist() == expected[first::length]
            if name in oracles.ORDERS:
                assert per_window(scheme.streamed_runs(text, slice(0, count)), count) == expected
            assert expected == sorted(expected) or not scheme.forward


@pytest.mark.parametrize(
    ("name", "k"), [("max-suffix", None), ("sus", 2), ("sus", 4), ("mod-sus", 5)]
)
def test_every_short_context(name, k):
    """All strings of ten letters out of two, in one text."""
    text = b"".join(map(bytes, itertools.product(b"AT", repeat=10)))
    for length in (5, 6, 8):
        expected = oracles.all_anchors(text, length, functools.cache(definition(name, k, "dna")))
        assert sample_anchors(text, length, name, k=k).tolist() == expected


@pytest.mark.parametrize("length", [200, 3000])
def test_the_three_algorithms_agree_on_long_repeats(rng, length):
    letters = b"".join(awkward_texts(rng, 3 * length + 9000))
    flipped = letters.translate(bytes.maketrans(b"ACGT", b"TGCA"))
    assert np.array_equal(
        sample_anchors(letters, length, "max-suffix"), sample_anchors(flipped, length, "sus-lex")
    )
    text = pack_codes(np.frombuffer(letters.translate(TO_CODES), np.uint8), Alphabet.DNA.shift)
    for k in (3, 64, length - 9):
        scheme = SchemeChoice("sus", length, k=k).fit(text, Alphabet.DNA, 1)
        streamed = scheme.streamed_runs(text, slice(0, len(letters) - length + 1))
        assert np.array_equal(sample_anchors(letters, length, k=k), streamed.anchors)


def test_the_maximal_suffix_compares_a_tandem_repeat_once(monkeypatch):
    """The kernel's own Python runs here, so that its comparisons can be counted."""
    compared, letters = [], b"\0\1" * 1500

    def common_prefix(text, start, other, at, limit):
        compared.append(
            next((n for n in range(limit) if letters[start + n] != letters[at + n]), limit)
        )
        return compared[-1]

    monkeypatch.setattr(max_suffix, "max_suffix_runs", max_suffix.max_suffix_runs.function)
    monkeypatch.setattr(max_suffix, "common_prefix", common_prefix)
    monkeypatch.setattr(max_suffix, "letter_at", lambda text, at: letters[at])
    assert len(sample_anchors(b"AC" * 1500, 1000, "max-suffix")) == 1001
    assert sum(compared) < 2 * len(letters)


@pytest.mark.parametrize(
    "options",
    [
        {"k": 21},
        {"k": 30, "orders": 3},
        {"scheme": "sus-tuned", "k": 9},
        {"scheme": "mod-sus", "k": 33},
        {"scheme": "minimizer-mod", "k": 33},
        {"scheme": "minimizer-random", "k": 38},
    ],
    ids=str,
)
def test_their_indexes_miss_nothing(rng, folder, options):
    records = {f"r{n}": text for n, text in enumerate(awkward_texts(rng, 200))}
    Index.build(records, 40, **options).save("saved.anx")
    index, patterns = Index.load("saved.anx"), patterns_for(rng, records, 40, 150)
    assert index.info()["parameter"] == options["k"]
    expected = [oracles.hits(records, pattern) for pattern in patterns]
    assert hit_lists(index, patterns) == expected
    assert [index.locate(pattern) for pattern in patterns] == expected
    query = [random_text(rng, 9).join(records.values())]
    for length in (40, 55):
        assert (
            index.mems(query, length)
            .to_pandas()
            .equals(Index.build(records, 40).mems(query, length).to_pandas())
        )
