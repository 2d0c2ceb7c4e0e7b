"""Circular records: hits that run over a record's end into its start.

Starts near a record's end make its *junction*. The search of the text passes over them, and they
get a small text of their own to scan, in which the record's first letters follow its last.
"""

import numpy as np

from ..runtime.arrays import Ints, ints, offsets_of
from ..text.layout import stretches_from
from ..text.packing import join_parts
from ..text.reference import Reference
from .codes import starts_of
from .verify.rows import Sites
from .verify.verifier import Verifier


class Junctions:
    """For hits of up to `reach` letters."""

    def __init__(self, reference: Reference, reach: int) -> None:
        self._text = reference.text
        starts, records, offsets, _, _ = reference.stretches
        record_lengths = np.diff(reference.layout.record_starts)
        # A record that begins or ends with N is not closed.
        heads = np.flatnonzero(starts[:-1] + offsets == 0)
        tails = np.flatnonzero(starts[1:] + offsets == record_lengths[records])
        _, in_heads, in_tails = np.intersect1d(records[heads], records[tails], return_indices=True)
        heads, tails = heads[in_heads], tails[in_tails]
        ends, beginnings = starts[tails + 1], starts[heads]
        lows = np.maximum(starts[tails], ends - reach)
        self._bounds = np.column_stack([lows, ends]).ravel()
        # For each junction, the parts of the text that make its own.
        self._starts = np.column_stack([lows, beginnings])
        self._stops = np.column_stack([ends, np.minimum(beginnings + reach, starts[heads + 1])])
        self._own = offsets_of((self._stops - self._starts).sum(axis=1))
        self._shifts = lows - self._own[:-1]

    def elsewhere(self, verifier: Verifier) -> Verifier:
        return verifier._replace(
            select=lambda hits: hits[self._bounds.searchsorted(starts_of(hits), "right") & 1 == 0]
        )

    def within(self, verifier: Verifier) -> Verifier:
        """For their own text."""

        def select(hits: Ints) -> Ints:
            junctions = self._own.searchsorted(starts := starts_of(hits), "right") - 1
            return hits[starts + self._shifts[junctions] < self._bounds[1::2][junctions]]

        text = join_parts(self._text, self._starts.ravel(), self._stops.ravel())
        stretches = stretches_from(self._own, ints(0), ints(0))
        return verifier._replace(text=text, stretches=stretches, select=select)

    def moved(self, hits: Ints) -> Ints:
        """From their own text to the real one."""
        return hits + 2 * self._shifts[self._own.searchsorted(starts_of(hits), "right") - 1]

    def sites(self, codes: Ints, reaches: Ints) -> Sites:
        """With up to so many letters of each hit, wherever they lie."""
        starts = starts_of(codes)
        lows, highs = np.zeros((2, len(codes), 2), np.int64)
        lows[:, 0], highs[:, 0] = starts, np.minimum(starts + reaches, self._text.length)
        inside = np.flatnonzero((after := self._bounds.searchsorted(starts, "right")) & 1)
        junctions = after[inside] >> 1
        highs[inside, 0] = np.minimum(highs[inside, 0], self._stops[junctions, 0])
        lows[inside, 1] = self._starts[junctions, 1]
        rest = reaches[inside] - (highs - lows)[inside, 0]
        highs[inside, 1] = np.minimum(lows[inside, 1] + rest, self._stops[junctions, 1])
        text = join_parts(self._text, lows.ravel(), highs.ravel())
        return Sites(codes, text, offsets_of((highs - lows).sum(axis=1))[:-1])
