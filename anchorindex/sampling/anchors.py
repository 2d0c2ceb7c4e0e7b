"""The sampling stage: all anchors of a packed text."""

from collections.abc import Iterator

import numpy as np

from ..runtime.arrays import GrowingArray, Ints, Positions
from ..runtime.threads import spans, stream_map
from ..text.words import PackedText
from .scheme import Scheme, block_size, blocks_of, window_count

# Fixed, because a cover by several orders starts afresh in each piece, and the result must not
# depend on the number of threads.
PIECE_WINDOWS = 1 << 22


def window_pieces(text: PackedText, scheme: Scheme) -> Iterator[Ints]:
    """The blocks of all windows, in pieces that are one task each and hold all orders' runs."""
    length = scheme.min_length
    size = max(PIECE_WINDOWS // scheme.orders, block_size(length))
    return (blocks_of(span, length) for span in spans(window_count(text.length, length), size))


def sample(
    text: PackedText, scheme: Scheme, threads: int, dtype: type[np.integer] = np.int64
) -> Positions:
    """The sorted, distinct anchors."""
    anchors = GrowingArray(dtype, 3 * text.length // (scheme.min_length + 1))
    pieces = window_pieces(text, scheme)
    for piece in stream_map(lambda blocks: scheme.anchors(text, blocks), pieces, threads):
        # The last windows of one piece overlap the first of the next, and so may their anchors.
        seam = int(anchors.values.searchsorted(dtype(piece[0])))
        shared = piece.searchsorted(anchors.values[-1], "right") if anchors.size else 0
        merged = sorted({*anchors.values[seam:].tolist(), *piece[:shared].tolist()})
        anchors.size = seam
        anchors.extend(np.array(merged, dtype))
        anchors.extend(piece[shared:])
    return anchors.values
