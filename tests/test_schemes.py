"""Minimizers and bd-anchors against their definitions."""

import functools
import itertools
from fractions import Fraction

import numpy as np
import oracles
import pytest
from test_sus import sampled_in_pieces
from texts import TO_CODES, awkward_texts, random_text

from anchorindex import AnchorIndexError, Index, sample_anchors
from anchorindex.sampling import greedy
from anchorindex.sampling.catalogue import SchemeChoice
from anchorindex.sampling.decycling import decycling_weights
from anchorindex.sampling.greedy import greedy_kmers
from anchorindex.text.alphabet import Alphabet
from anchorindex.text.packing import pack_codes

ORDERS = ["random", "lex", "antilex", "alternating", "abb", "abb-plus", "decycling"]
ALPHABETS = {"dna": (b"ACGT", 4), "text": (b"abz\xff", 256)}


def codes_of(text, alphabet):
    return text.translate(TO_CODES) if alphabet == "dna" else text


@pytest.mark.parametrize("alphabet", ALPHABETS)
@pytest.mark.parametrize("order", ORDERS)
def test_minimizers(rng, order, alphabet):
    letters, sigma = ALPHABETS[alphabet]
    longest = 7 if alphabet == "text" else 12 if order == "decycling" else 21
    for length, k in [(1, 1), (4, 4), (9, 2), (20, 3), (20, 6), (33, longest)]:
        for text in awkward_texts(rng, 110, letters):
            smallest = 0 if alphabet == "dna" else min(text)
            key = functools.partial(oracles.kmer_key, order, sigma=sigma, smallest=smallest)
            anchor = functools.partial(oracles.minimizer, k=k, key=functools.cache(key))
            found = sample_anchors(text, length, f"minimizer-{order}", k=k, alphabet=alphabet)
            assert found.tolist() == oracles.all_anchors(codes_of(text, alphabet), length, anchor)


@pytest.mark.parametrize("alphabet", ALPHABETS)
@pytest.mark.parametrize("length", [1, 2, 3, 6, 11, 24, 45, 70])
@pytest.mark.parametrize("scheme", ["bd", "bd-random"])
def test_bd_anchors(rng, scheme, length, alphabet):
    letters, sigma = ALPHABETS[alphabet]
    hashed = {"key": lambda kmer: oracles.splitmix(oracles.kmer_number(kmer, sigma))}
    values = [0, 1, 3, 7] + ([length - 1, length // 2] if scheme == "bd" else [])
    for r in {r for r in values if r < length}:
        anchor = functools.partial(oracles.bd_anchor, r=r, **({} if scheme == "bd" else hashed))
        for text in awkward_texts(rng, length + 110, letters):
            found = sample_anchors(text, length, scheme, r=r, alphabet=alphabet)
            codes = codes_of(text, alphabet)
            assert found.tolist() == oracles.all_anchors(codes, length, anchor)
            packed = pack_codes(np.frombuffer(codes, np.uint8), Alphabet(alphabet).shift)
            fitted = SchemeChoice(scheme, length, r=r).fit(packed, Alphabet(alphabet), 1)
            assert sampled_in_pieces(packed, fitted, max(12, length)) == found.tolist()


@pytest.mark.parametrize("k", range(3, 9))
def test_decycling_weights_decide_the_boundaries_exactly(k):
    kmers, weights = list(itertools.product(range(4), repeat=k)), decycling_weights(k)
    height, turned = np.array(kmers) @ weights[:-1], np.array(kmers) @ weights[1:]
    classes = np.where(
        (height > 0) & (turned <= 0), 0, np.where((height < 0) & (turned >= 0), 1, 2)
    )
    assert classes.tolist() == [oracles.decycling_class(kmer) for kmer in kmers]


def naive_greedy_order(sigma, k, length):
    contexts = [
        [oracles.kmer_number(string[i : i + k], 4) for i in range(length - k + 2)]
        for string in itertools.product(range(sigma), repeat=length + 1)
    ]

    def score(kmer):
        holding = [context for context in contexts if kmer in context]
        charged = sum(context.index(kmer) in (0, len(context) - 1) for context in holding)
        return Fraction(charged, len(holding)), kmer

    order = []
    while contexts:
        order.append(min(set(itertools.chain(*contexts)), key=score))
        contexts = [context for context in contexts if order[-1] not in context]
    return order


@pytest.mark.parametrize(("sigma", "k", "length"), [(2, 4, 9), (4, 2, 4), (4, 3, 4), (3, 3, 6)])
def test_greedy_order_follows_its_rule_on_all_contexts(sigma, k, length):
    found = greedy_kmers(bytes(range(sigma)), 1, k, length)
    assert found.tolist() == naive_greedy_order(sigma, k, length)


def test_greedy_minimizers_use_that_order_and_beat_random_ones(rng):
    text, order = random_text(rng, 100_000), greedy_kmers(b"\0\1\2\3", 1, 4, 16).tolist()

    def key(kmer):
        number = oracles.kmer_number(kmer, 4)
        return order.index(number) if number in order else len(order) + number

    anchor = functools.partial(oracles.minimizer, k=4, key=key)
    expected = oracles.all_anchors(text[:500].translate(TO_CODES), 16, anchor)
    found = sample_anchors(text, 16, "minimizer-greedy", k=4)
    assert found[: len(expected)].tolist() == expected
    assert len(found) < 0.95 * len(sample_anchors(text, 16, "minimizer-random", k=4))


@pytest.mark.parametrize(("scheme", "name"), [("bd", "r"), ("minimizer-random", "k")])
def test_the_default_parameter_has_the_lowest_density(rng, scheme, name):
    text = random_text(rng, 50_000)
    counts = {v: len(sample_anchors(text, 24, scheme, **{name: v})) for v in range(1, 20)}
    info = Index.build({"r": text}, 24, scheme).info()
    assert (info["parameter"], info["anchors"]) == min(counts.items(), key=lambda item: item[1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "syncmer"}, "no scheme 'syncmer'"),
        ({"scheme": "max-suffix", "k": 3}, "-k is a parameter of minimizers"),
        ({"k": 17}, "from 1 to 16"),
        ({"scheme": "mod-sus", "k": 0}, "from 1 to 16"),
        ({"scheme": "bd", "r": 16}, "from 0 to 15"),
        ({"scheme": "minimizer-lex", "k": 0}, "from 1 to 16"),
        ({"scheme": "minimizer-lex", "k": 9, "alphabet": "text"}, "from 1 to 8"),
        ({"scheme": "bd", "orders": 2}, "sus or sus-tuned"),
        ({"orders": 17}, "from 1 to 16"),
        ({"threads": 0}, "from 1 to 1,024"),
    ],
)
def test_bad_parameters(options, message):
    with pytest.raises(AnchorIndexError, match=message):
        Index.build({"r": "ACGT" * 10}, 16, **options)


def test_the_greedy_order_costs_no_more_for_a_long_window(monkeypatch):
    """The kernel's own Python runs here, so that its tallies can be counted."""
    tallied, real = [], greedy._tally
    monkeypatch.setattr(greedy, "rank_greedily", greedy.rank_greedily.function)
    monkeypatch.setattr(greedy, "_tally", lambda *a: tallied.append(a[2] + a[4] - a[3]) or real(*a))
    assert len(greedy_kmers.__wrapped__(b"\0\1\2", 1, 2, 999, sampled=3000)) == 1
    assert sum(tallied) < 10_000
