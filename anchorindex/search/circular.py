"""Circular records: hits that run over a record's end into its start.

Starts near a record's end make a *junction*. The search of the text passes over them, and they get
a small text of their own to scan, in which the record's first letters follow its last. With edits
the first few starts of a record are one too, since a better stretch may begin before them.
"""

import numpy as np

from ..runtime.arrays import Ints, ints, offsets_of
from ..text.layout import Stretches, stretches_from
from ..text.packing import join_parts
from ..text.reference import Reference
from ..text.words import PackedText
from .codes import starts_of
from .verify.alignments import Sites
from .verify.verifier import Verifier


class Junctions:
    """For hits of up to `reach` letters, whose rivals start up to `slack` before them."""

    def __init__(self, reference: Reference, reach: int, slack: int) -> None:
        self._text = reference.text
        self._bounds, records, offsets, _, _ = reference.stretches
        starts, stops = self._bounds[:-1], self._bounds[1:]
        # A record that begins or ends with N is not closed.
        heads = np.flatnonzero(starts + offsets == 0)
        tails = np.flatnonzero(stops + offsets == np.diff(reference.layout.record_starts)[records])
        _, in_heads, in_tails = np.intersect1d(records[heads], records[tails], return_indices=True)
        heads, tails = heads[in_heads], tails[in_tails]
        # For each stretch, the letters that go round to stand before it and after it.
        before, self._after = np.zeros((2, 2, len(starts)), np.int64)
        before[:, heads], self._after[:, tails] = (
            (starts[tails], stops[tails]),
            (starts[heads], stops[heads]),
        )
        last = np.maximum(starts[tails], stops[tails] - reach)
        first = np.minimum(starts[heads] + slack, np.minimum(stops[heads], last))
        zones = np.array([(heads, starts[heads], first), (tails, last, stops[tails])])
        own, lows, highs = zones.transpose(1, 2, 0).reshape(3, -1)
        own, lows, highs = own[lows < highs], lows[lows < highs], highs[lows < highs]
        self._zones = np.column_stack([lows, highs]).ravel()
        lacking = np.clip(slack - (lows - starts[own]), 0, before[1, own] - before[0, own])
        earlier = before[1, own] - lacking, before[1, own]
        origins = np.maximum(starts[own], lows - slack)
        self._parts = np.array([earlier, *self._onwards(own, origins, highs + reach)])
        self._own = offsets_of((self._parts[:, 1] - self._parts[:, 0]).sum(axis=0))
        self._shifts = origins - lacking - self._own[:-1]

    def _onwards(self, stretches: Ints, starts: Ints, stops: Ints) -> list[tuple[Ints, Ints]]:
        """The two parts of the text that hold the letters between these, or all there are."""
        ends, (lows, highs) = self._bounds[stretches + 1], self._after[:, stretches]
        return [
            (starts, np.minimum(stops, ends)),
            (lows, np.clip(lows + stops - ends, lows, highs)),
        ]

    def _joined(self, parts: Ints) -> tuple[PackedText, Stretches]:
        """A stretch for each owner, from parts by their turn, start or stop, and owner."""
        text = join_parts(self._text, parts[:, 0].T.ravel(), parts[:, 1].T.ravel())
        bounds = offsets_of((parts[:, 1] - parts[:, 0]).sum(axis=0))
        return text, stretches_from(bounds, ints(0), ints(0))

    def elsewhere(self, verifier: Verifier) -> Verifier:
        return verifier._replace(
            select=lambda hits: hits[self._zones.searchsorted(starts_of(hits), "right") & 1 == 0]
        )

    def within(self, verifier: Verifier) -> Verifier:
        """For their own text."""

        def select(hits: Ints) -> Ints:
            junctions = self._own.searchsorted(starts := starts_of(hits), "right") - 1
            return hits[
                self._zones.searchsorted(starts + self._shifts[junctions], "right")
                == 2 * junctions + 1
            ]

        text, stretches = self._joined(self._parts)
        return verifier._replace(text=text, stretches=stretches, select=select)

    def moved(self, hits: Ints) -> Ints:
        """From their own text to the real one."""
        return hits + 2 * self._shifts[self._own.searchsorted(starts_of(hits), "right") - 1]

    def sites(self, codes: Ints, reaches: Ints) -> Sites:
        """With up to so many letters of each hit, wherever they lie."""
        starts = starts_of(codes)
        own = self._bounds.searchsorted(starts, "right") - 1
        text, stretches = self._joined(np.array(self._onwards(own, starts, starts + reaches)))
        return Sites(codes, text, stretches, stretches.starts[:-1])
