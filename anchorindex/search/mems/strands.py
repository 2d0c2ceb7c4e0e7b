"""A batch of query records as one text: each record, followed by its reverse complement.

A position in this text is a *place*. Matches are reported in the order of their places.
"""

from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Ints, Signs, offsets_of
from ...text.alphabet import Alphabet
from ...text.layout import Stretches, stretches_from
from ...text.packing import join_parts
from ...text.reference import Reference
from ...text.words import PackedText


class Strands(NamedTuple):
    text: PackedText
    stretches: Stretches  # whose `records` are 2 × the record, plus 1 on the reverse strand

    def on_records(self, places: Ints, lengths: Ints) -> tuple[Ints, Ints, Signs]:
        """The record, the start on its forward strand, and the strand of each match."""
        stretches = self.stretches.starts.searchsorted(places, "right") - 1
        records, reverse = np.divmod(self.stretches.records[stretches], 2)
        along = places + self.stretches.offsets[stretches]
        return (
            records,
            np.where(reverse, -along - lengths, along),
            (1 - 2 * reverse).astype(np.int8),
        )


def strands_of(queries: Reference, both_strands: bool, min_length: int) -> Strands:
    """Without the stretches that are too short for a match."""
    bounds, records, offsets, _, _ = queries.stretches
    kept = np.flatnonzero(np.diff(bounds) >= min_length)
    starts, stops, labels, offsets = (
        bounds[kept],
        bounds[kept + 1],
        2 * records[kept],
        offsets[kept],
    )
    origins = starts + offsets
    if both_strands and queries.alphabet is Alphabet.DNA:
        # Along a reverse strand the coordinates are negated, so that they rise too.
        labels = np.concatenate([labels, labels[::-1] + 1])
        order = labels.argsort(kind="stable")
        origins = np.concatenate([origins, -(stops + offsets)[::-1]])[order]
        starts, stops = (
            np.concatenate([a, b[::-1]])[order] for a, b in ((starts, stops), (stops, starts))
        )
        labels = labels[order]
    places = offsets_of(np.abs(stops - starts))
    return Strands(
        join_parts(queries.text, starts, stops),
        stretches_from(places, labels, origins - places[:-1]),
    )
