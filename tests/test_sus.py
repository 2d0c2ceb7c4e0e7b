import functools
import itertools

import numpy as np
import oracles
import pytest
from texts import PROTEIN, TO_CODES, awkward_texts, random_text

from anchorindex import AnchorIndexError, CharacterOrder, sample_anchors
from anchorindex.runtime.threads import spans
from anchorindex.sampling import anchors as sampling
from anchorindex.sampling.catalogue import SchemeChoice
from anchorindex.text.alphabet import Alphabet
from anchorindex.text.packing import pack_codes

LENGTHS = [*range(1, 11), 16, 31, 32, 33, 39, 40, 41, 63, 64, 65, 72, 130]


def naive(text, length, rank):
    return oracles.all_anchors(text, length, functools.cache(lambda w: oracles.sus_anchor(w, rank)))


def packed(text):
    return pack_codes(np.frombuffer(text.translate(TO_CODES), np.uint8), Alphabet.DNA.shift)


def fitted(text, length, scheme="sus", orders=1):
    return SchemeChoice(scheme, length, orders).fit(packed(text), Alphabet.DNA, 1)


def per_window(runs, stop):
    return np.repeat(runs.anchors, np.diff(runs.firsts, append=stop)).tolist()


def sampled_in_pieces(text, scheme, piece, threads=1):
    """In tasks of `piece` windows, and blocks of 13."""
    pieces = [
        np.ravel([(block.start, block.stop) for block in spans(span.stop, 13, span.start)])
        for span in spans(text.length - scheme.min_length + 1, piece)
    ]
    return sampling.sample(text, scheme, threads, pieces).tolist()


def test_the_papers_example():
    assert sample_anchors("CABBAB", 6, "sus-lex").tolist() == [1]


@pytest.mark.parametrize("length", LENGTHS)
def test_every_method_gives_every_window_its_anchor(rng, length):
    for text, name in zip(awkward_texts(rng, length + 90), itertools.cycle(oracles.ORDERS)):
        scheme, windows = fitted(text, length, name), [text[i : i + length] for i in range(91)]
        inside = [oracles.sus_anchor(window, oracles.ORDERS[name]) for window in windows]
        expected = [start + anchor for start, anchor in enumerate(inside)]
        assert per_window(scheme.runs(packed(text), np.array([0, 91])), 91) == expected
        assert per_window(scheme.streamed_runs(packed(text), slice(0, 91)), 91) == expected
        assert [scheme.plain_candidates(w.translate(TO_CODES))[0] for w in windows] == inside


@pytest.mark.parametrize("length", [1, 2, 5, 8, 9, 33, 64])
def test_block_seams(rng, length):
    for text in awkward_texts(rng, 250):
        found = sampled_in_pieces(packed(text), fitted(text, length), max(9, length))
        assert found == naive(text, length, oracles.ORDERS["sus"])


def test_every_short_text():
    for size, length in itertools.product(range(9), range(1, 6)):
        for text in map(bytes, itertools.product(b"AT", repeat=size)):
            found = sample_anchors(text, length, alphabet="dna")
            assert found.tolist() == naive(text, length, oracles.ORDERS["sus"])


@pytest.mark.parametrize("length", [200, 1024, 5000])
@pytest.mark.parametrize("name", oracles.ORDERS)
def test_vectorised_equals_streaming_on_long_repeats(rng, length, name):
    steps = b"".join(rng.choice([b"A", b"T", b"AC"]) * (length // 2) + b"G" for _ in range(20))
    text = b"".join([*awkward_texts(rng, 3 * length + 9000), steps])
    streamed = fitted(text, length, name).streamed_runs(
        packed(text), slice(0, len(text) - length + 1)
    )
    assert np.array_equal(sample_anchors(text, length, name), streamed.anchors)


@pytest.mark.parametrize("length", [1, 2, 3, 20, 70])
@pytest.mark.parametrize("letters", [PROTEIN, b"\0\1ab\xfe\xff"], ids=["protein", "text"])
def test_other_alphabets(rng, letters, length):
    alphabet = "protein" if letters is PROTEIN else "text"
    for text, name in zip(awkward_texts(rng, 170, letters), itertools.cycle(oracles.ORDERS)):
        found = sample_anchors(text, length, name, alphabet=alphabet)
        assert found.tolist() == naive(text, length, oracles.ORDERS[name])


def test_sus_lex_is_the_maximal_suffix_under_the_reversed_alphabet(rng):
    for text in awkward_texts(rng, 300):
        flipped = text.translate(bytes.maketrans(b"ACGT", b"TGCA"))
        expected = oracles.all_anchors(flipped, 24, lambda w: max(range(24), key=lambda i: w[i:]))
        assert sample_anchors(text, 24, "sus-lex").tolist() == expected


@pytest.mark.parametrize(("depth", "cycle"), [(1, 1), (3, 2), (8, 1), (12, 5)])
def test_any_order_given_per_depth(rng, depth, cycle):
    for text in awkward_texts(rng, 150):
        rows = [bytes(rng.sample(b"ACGT", 4)) for _ in range(depth)]
        every = rows + rows[-cycle:] * 30
        expected = naive(text, 30, lambda d, letter, every=every: every[d].index(letter))
        assert sample_anchors(text, 30, CharacterOrder(rows, cycle)).tolist() == expected


def test_an_xor_order(rng):
    text, masks = random_text(rng, 300), [rng.randrange(4) for _ in range(20)]
    order = CharacterOrder([[rank ^ mask for rank in range(4)] for mask in masks])
    expected = naive(text.translate(TO_CODES), 20, lambda depth, letter: letter ^ masks[depth])
    assert sample_anchors(text, 20, order).tolist() == expected


@pytest.mark.parametrize("rows", [[], "ACGT", ["ACG"], ["AACG"], ["ACGN"], [[0, 1, 2, 4]]])
def test_a_bad_order_is_refused(rows):
    with pytest.raises(AnchorIndexError, match="permutation"):
        sample_anchors("ACGTACGT", 4, CharacterOrder(rows))


def test_positions_count_n_and_ignore_case(rng):
    left, right = random_text(rng, 100), random_text(rng, 100)
    expected = [a + 3 + 70 * (a >= 100) for a in naive(left + right, 12, oracles.ORDERS["sus"])]
    sequence = b"NNN" + left.lower() + b"N" * 70 + right.replace(b"T", b"U")
    assert sample_anchors(sequence.decode(), 12).tolist() == expected


@pytest.mark.parametrize("orders", [2, 5, 16])
def test_several_orders_store_a_candidate_of_every_window(rng, orders):
    for text in awkward_texts(rng, 150):
        scheme, codes = fitted(text, 14, orders=orders), text.translate(TO_CODES)
        stored = sampled_in_pieces(packed(text), scheme, max(37 // orders, 14), threads=2)
        assert stored == sorted(set(stored))
        for start in range(len(text) - 13):
            window = codes[start : start + 14]
            expected = [
                oracles.sus_anchor(window, lambda d, letter, t=table: t[min(d, 1)][letter])
                for table in scheme.tables.tolist()
            ]
            assert scheme.plain_candidates(window) == expected
            assert any(start + candidate in stored for candidate in expected)


def test_more_orders_go_further_below_the_bound(rng):
    text = random_text(rng, 300_000)
    counts = [
        len(sampling.sample(packed(text), fitted(text, 64, orders=n), 1)) for n in (1, 2, 4, 8)
    ]
    factors = [count * 65 / len(text) for count in counts]
    assert factors == pytest.approx([2.01, 1.62, 1.38, 1.24], abs=0.03)


def test_tuning_helps_on_a_skewed_text(rng):
    text = random_text(rng, 200_000, b"AAAAAAAAAAAACGT")
    tuned = sample_anchors(text, 64, "sus-tuned")
    assert len(tuned) < 0.97 * len(sample_anchors(text, 64))
    rows = fitted(text, 64, "sus-tuned").tables[0].tolist()
    codes = text[:400].translate(TO_CODES)
    expected = naive(codes, 64, lambda depth, letter: rows[min(depth, len(rows) - 1)][letter])
    assert tuned[: len(expected)].tolist() == expected
