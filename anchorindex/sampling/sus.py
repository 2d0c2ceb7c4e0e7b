"""SUS-anchors, under one character-based order or several."""

import functools
import operator
from collections.abc import Sequence

import numpy as np

from ..limits import MAX_ORDERS, check_range
from ..runtime.arrays import Bytes, Ints, Keys, ints, offsets_of
from ..runtime.primitives import KEY_LANES
from ..text.words import DNA_SHIFT, PackedText
from .orders import affine_masks, anti_lexicographic, letter_count, ranks_of, row_at
from .runs import Runs, cover_windows
from .scheme import Scheme, block_lengths, empty_runs, first_runs, single_windows
from .sus_streaming import Order, stream_runs
from .sus_vector import KEY_SLACK, clear_winners, rescan_runs, window_padding

_LONGEST_WITH_FEW_TIES = 1024  # In a longer window of DNA, the best 8 bases often occur twice.


class SusScheme(Scheme):
    """Each order's candidate is the start of the window's smallest unique suffix.

    Only suffixes of at least k letters compete.
    """

    def __init__(
        self, name: str, min_length: int, tables: Sequence[Bytes], cycle: int = 1, k: int = 1
    ) -> None:
        self.name = name
        self.min_length = min_length
        self.orders = len(tables)
        self.forward = self.orders == 1
        self.tables = np.array(tables, np.uint8)
        self.cycle = cycle
        self.parameter = k if k > 1 else None
        self._suffixes = min_length - k + 1
        self._orders = [
            Order(table.ravel(), len(table), cycle, *affine_masks(table, cycle), k - 1)
            for table in self.tables
        ]

    @classmethod
    def standard(cls, name: str, min_length: int, shift: int, k: int = 1) -> "SusScheme":
        """`sus`, `sus-lex` or `sus-alternating`."""
        rising, falling = anti_lexicographic(ranks_of([], shift))
        table = np.array([rising, rising if name == "sus-lex" else falling])
        return cls(name, min_length, [table], cycle=2 if name == "sus-alternating" else 1, k=k)

    @classmethod
    def restore(
        cls, name: str, min_length: int, shift: int, parameters: dict[str, int], table: Bytes
    ) -> "SusScheme":
        letters, cycle = letter_count(shift), operator.index(parameters["cycle"])
        tables = table.reshape(parameters["orders"], -1, letters)
        orders, rows, _ = tables.shape
        permutations = (np.sort(tables) == np.arange(letters)).all()
        if not (permutations and orders <= MAX_ORDERS and rows >= 2 and 1 <= cycle <= rows):
            raise ValueError("not a table of orders")
        k = check_range("k", parameters.get("k", 1), 1, min_length)
        return cls(name, min_length, list(tables), cycle, k)

    def stored(self) -> tuple[dict[str, int], Bytes]:
        k = {"k": self.parameter} if self.parameter else {}
        return {"orders": self.orders, "cycle": self.cycle} | k, self.tables.ravel()

    def runs(self, text: PackedText, blocks: Ints) -> Runs:
        each = self.each_orders_runs(text, blocks)
        return each[0] if self.orders == 1 else cover(each, blocks)

    def each_orders_runs(self, text: PackedText, blocks: Ints) -> list[Runs]:
        return [self._rescan(text, order, blocks) for order in self._orders]

    def candidates(self, text: PackedText, windows: Ints) -> Ints:
        each = [self._window_anchors(text, order, windows) for order in self._orders]
        return each[0] if self.orders == 1 else np.stack(each, axis=1).ravel()

    def _window_anchors(self, text: PackedText, order: Order, windows: Ints) -> Ints:
        length = self.min_length
        if text.shift != DNA_SHIFT or length > _LONGEST_WITH_FEW_TIES:
            return self._rescan(text, order, single_windows(windows)).anchors
        anchors, keys = ints(len(windows)), _aligned_keys(length + KEY_SLACK)
        padding = window_padding(length, order.idle)
        clear_winners(text, order, length, windows, padding, keys, anchors)
        if len(tied := np.flatnonzero(anchors < 0)):
            anchors[tied] = self._rescan(text, order, single_windows(windows[tied])).anchors
        return anchors

    def _rescan(self, text: PackedText, order: Order, blocks: Ints) -> Runs:
        lengths = block_lengths(blocks)
        runs = empty_runs(int(lengths.sum()))
        keys = _aligned_keys(lengths.max(initial=0) + self.min_length + KEY_SLACK)
        state = np.zeros(2, np.int64)
        while rescan_runs(text, order, self.min_length, blocks, keys, runs, state):
            first, stop = blocks[state[0] : state[0] + 2]
            state[:] = state[0] + 2, self._stream(text, order, slice(first, stop), runs, state[1])
        return first_runs(runs, state[1])

    def _stream(self, text: PackedText, order: Order, span: slice, runs: Runs, count: int) -> int:
        length = self.min_length
        ring = 1 << (length + 1).bit_length()
        room = ints(ring), ints(ring), ints(length + 1)
        return stream_runs(text, order, length, span.start, span.stop, runs, count, *room)

    def streamed_runs(self, text: PackedText, span: slice) -> Runs:
        """The first order's runs by the streaming algorithm alone; `runs` must agree with it."""
        runs = empty_runs(span.stop - span.start)
        return first_runs(runs, self._stream(text, self._orders[0], span, runs, 0))

    @functools.cached_property
    def _ranked_letters(self) -> list[list[list[bytes]]]:
        tables = self.tables.argsort().tolist()
        return [[[bytes([letter]) for letter in row] for row in table] for table in tables]

    def plain_candidates(self, window: bytes) -> list[int]:
        return [
            _smallest_unique_substring(window, self._suffixes, rows, self.cycle)
            for rows in self._ranked_letters
        ]


def _aligned_keys(count: int) -> Keys:
    """Starting on a cache line, so that no vector of keys is stored across two."""
    room = np.empty(count + KEY_LANES, np.uint16)
    return room[-room.ctypes.data // 2 % KEY_LANES :]


def cover(each: Sequence[Runs], blocks: Ints) -> Runs:
    """From each order's runs, few anchors that leave no window without one of its candidates."""
    bounds = offsets_of(np.array([len(runs.anchors) for runs in each]))
    joined = Runs(*(np.concatenate(column) for column in zip(*each, strict=True)))
    chosen = empty_runs(len(joined.anchors))
    return first_runs(chosen, cover_windows(joined, bounds, blocks, chosen))


def _smallest_unique_substring(
    window: bytes, starts: int, rows: list[list[bytes]], cycle: int
) -> int:
    """Where it starts, among the first `starts` places. Row d lists depth d's letters by rank.

    Extend the smallest substring by the smallest letter that follows it anywhere, until it occurs
    once. One that occurs twice is followed by some letter, so this never gets stuck.
    """
    found, start, stop = b"", 0, starts
    while True:
        for letter in rows[row_at(len(found), len(rows), cycle)]:
            if (first := window.find(longer := found + letter, start, stop)) >= 0:
                found, start = longer, first
                break
        if window.find(found, start + 1, stop) < 0:
            return start
        stop += 1
