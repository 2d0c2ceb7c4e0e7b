"""Circular records: the hits that run over a record's end into its start.

A record's *seam* is its last letters followed by its first, as many of each as such a hit can
cover. The seams make a small text of their own to scan. A hit that crosses the middle of one gets
the position at which it starts in the real text, and so sorts among the ordinary hits.
"""

import numpy as np

from ..runtime.arrays import Ints, ints, offsets_of
from ..text.layout import stretches_from
from ..text.packing import join_parts
from ..text.reference import Reference
from .codes import PATTERN_SHIFT, positions_of
from .letter_sets import Tolerance
from .queries import Queries
from .scan import Scan


def seam_scan(
    reference: Reference, queries: Queries, lengths: Ints, tolerance: Tolerance, threads: int
) -> Scan:
    """`lengths` are those of the patterns, by their numbers in the codes."""
    starts, records, offsets, _, _ = reference.stretches
    record_lengths = np.diff(reference.layout.record_starts)
    # A record that begins or ends with N has no seam.
    heads = np.flatnonzero(starts[:-1] + offsets == 0)
    tails = np.flatnonzero(starts[1:] + offsets == record_lengths[records])
    _, in_heads, in_tails = np.intersect1d(records[heads], records[tails], return_indices=True)
    heads, tails = heads[in_heads], tails[in_tails]
    reach = int(lengths.max()) - 1
    ends, beginnings = starts[tails + 1], starts[heads]
    before = np.minimum(reach, ends - starts[tails])
    after = np.minimum(reach, starts[heads + 1] - beginnings)
    parts = np.array([[ends - before, beginnings], [ends, beginnings + after]]).transpose(0, 2, 1)
    text = join_parts(reference.text, parts[0].ravel(), parts[1].ravel())
    seams = offsets_of(before + after)
    middles = seams[:-1] + before

    def crossing(codes: Ints) -> Ints:
        positions = positions_of(codes)
        seam = seams.searchsorted(positions, "right") - 1
        room = middles[seam] - positions
        crosses = (room > 0) & (room < lengths[codes >> PATTERN_SHIFT])
        return (codes + 2 * (ends[seam] - middles[seam]))[crosses]

    stretches = stretches_from(seams, records[tails], ints(0))
    return Scan(text, stretches, queries, tolerance, threads, crossing)
