"""Both orders of the anchors equal the full suffix array, filtered."""

import numpy as np
import oracles
import pytest
from pydivsufsort import divsufsort
from texts import TO_CODES, awkward_texts, mutated, random_text

from anchorindex.sampling.anchors import LEFT, RIGHT
from anchorindex.sorting import anchors as sorter
from anchorindex.sorting import dense, items, landmarks
from anchorindex.text.packing import pack_codes


def suffix_array(text):
    if len(text) > 500:  # Below that, starting its threads takes longer than a plain sort.
        return divsufsort(text)
    return np.array(sorted(range(len(text)), key=lambda start: text[start:]))


def check(rng, text, positions=None, threads=1, **sizes):
    is_dna = not text.strip(b"ACGT")
    packed = pack_codes(
        np.frombuffer(text.translate(TO_CODES) if is_dna else text, np.uint8), 1 if is_dna else 3
    )
    if positions is None:
        positions = sorted({0, len(text) - 1, *rng.sample(range(len(text)), len(text) // 7)})
    unsorted = dict.fromkeys((RIGHT, LEFT), np.array(positions, np.uint32))
    tables = sorter.sort_anchors(packed, unsorted, 4, threads, **sizes)
    suffixes, prefixes = suffix_array(text), len(text) - 1 - suffix_array(text[::-1])
    for table, full in zip(tables, (suffixes, prefixes), strict=True):
        found = oracles.bit_fields(table.positions.tobytes(), table.width, table.size)
        assert found == full[np.isin(full, positions)].tolist()


@pytest.fixture
def no_full_suffix_array(monkeypatch):
    monkeypatch.setattr(dense, "available_bytes", lambda: 0)
    monkeypatch.delattr(dense, "full_suffix_array")


@pytest.mark.parametrize("letters", [b"ACGT", b"\0\1a\xff"], ids=["dna", "bytes"])
def test_every_position_of_short_texts(rng, letters):
    for length in [*range(1, 40), 63, 64, 65, 300]:
        for text in awkward_texts(rng, length, letters):
            check(rng, text, range(length))


@pytest.mark.parametrize("letters", [b"ACGT", b"\0\1a\xff"], ids=["dna", "bytes"])
@pytest.mark.parametrize("budget", [0, 10**9], ids=["landmarks", "letters"])
def test_long_repeats(rng, no_full_suffix_array, letters, budget):
    for text in awkward_texts(rng, 9000, letters):
        check(rng, text, threads=3, piece=128, budget=budget)
    unit = random_text(rng, 2500, letters)
    copies = b"".join(mutated(rng, unit, rate, letters) for rate in (0, 0, 0.0005, 0, 0.01, 0))
    check(rng, copies, piece=128, budget=budget)


@pytest.mark.parametrize("width", [32, 33, 40])
def test_wide_positions(rng, monkeypatch, no_full_suffix_array, width):
    for module in (sorter, items):
        monkeypatch.setattr(module, "position_bits", lambda length: width)
    for letters in (b"ACGT", b"\0ab\xff"):
        for text in awkward_texts(rng, 3000, letters):
            check(rng, text)


def test_only_dense_repeats_fall_back_to_a_full_suffix_array(rng, monkeypatch):
    calls = []
    real = dense.full_suffix_array
    monkeypatch.setattr(dense, "full_suffix_array", lambda *a: calls.append(1) or real(*a))
    check(rng, random_text(rng, 5000), range(5000))
    check(rng, random_text(rng, 2000) * 5)
    assert not calls
    check(rng, b"AC" * 3000, range(0, 6000, 2))
    assert len(calls) == 2


def test_copies_are_finished_by_landmarks(rng, monkeypatch):
    calls = []
    real = landmarks.finish_by_landmarks
    monkeypatch.setattr(landmarks, "finish_by_landmarks", lambda *a: calls.append(1) or real(*a))
    check(rng, random_text(rng, 4000) * 6)
    assert len(calls) == 2
