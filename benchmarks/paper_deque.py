"""The streaming algorithm of the SUS-anchor paper, in ordinary numba, as a peer."""

from typing import Any

import numba
import numpy as np


def _deque_anchors(text: Any, length: int) -> Any:
    """The paper's algorithm for the anti-lexicographic order, on one byte a letter."""
    ring = 1
    while ring < length + 2:
        ring *= 2
    queue, turns = np.empty(ring, np.int64), np.empty(ring, np.int64)
    anchors = np.empty(len(text), np.int64)
    mask = ring - 1
    head = tail = count = 0
    for position in range(len(text)):
        turn = position
        while head < tail:
            rival = queue[(tail - 1) & mask]
            limit = min(rival + length, len(text)) - position
            common = 0
            while common < limit and text[position + common] == text[rival + common]:
                common += 1
            if common >= limit or (text[position + common] < text[rival + common]) != (common == 0):
                turn = rival + length
                break
            if common > 0 and turns[(tail - 1) & mask] < position + common:
                turn = position + common
                break
            tail -= 1
        queue[tail & mask], turns[tail & mask] = position, turn
        tail += 1
        while tail - head > 1 and turns[(head + 1) & mask] <= position:
            head += 1
        if position >= length - 1 and (count == 0 or anchors[count - 1] != queue[head & mask]):
            anchors[count] = queue[head & mask]
            count += 1
    return anchors[:count]


deque_anchors = numba.njit(_deque_anchors)
