"""A dot plot of maximal exact matches.

Matches are added to a fixed grid as they stream by, so neither memory nor drawing depends on their
number. A cell's colour deepens with the letters that match in it, which lets long diagonals stand
out from a haze of repeats.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..results.matches import Mems
from ..runtime.arrays import Ints, groups_within, ints, offsets_of
from ..text.names import name_at, printable
from ..text.reference import Records
from .plots import save_figure

_CELLS = 700  # along the reference; the queries get from as many to twice that
_COLOURS = {"forward": "#0072B2", "reverse": "#D55E00"}  # from Okabe and Ito's palette
_FAINTEST = 0.12
_MARKED, _NAMED = 1 / 250, 1 / 30  # the share of an axis from which a record gets a line, or a name
_POINTS_AT_ONCE = 1 << 21


class _Axis:
    """Records laid end to end. Only those long enough to mark are remembered."""

    def __init__(self) -> None:
        self.length, self.marks = 0, list[tuple[str, int, int]]()

    def extend(self, records: Records) -> Ints:
        """Returns where these start."""
        starts = self.length + offsets_of(records.lengths)
        self.length = int(starts[-1])
        for record in np.flatnonzero(records.lengths > _MARKED * self.length).tolist():
            self.marks.append(
                (name_at(records.names, record), int(starts[record]), int(starts[record + 1]))
            )
        self.marks = [mark for mark in self.marks if mark[2] - mark[1] > _MARKED * self.length]
        return starts

    def mark(self, draw_line: Any, names: Any) -> None:
        for bound in {bound for _, *bounds in self.marks for bound in bounds} - {0, self.length}:
            draw_line(bound / 1e6, color="0.75", linewidth=0.5, zorder=0)
        named = [mark for mark in self.marks if mark[2] - mark[1] > _NAMED * self.length]
        labels = [printable(name if len(name) <= 30 else f"{name[:29]}…") for name, _, _ in named]
        names.set_ticks(
            [(start + stop) / 2e6 for _, start, stop in named], labels, parse_math=False
        )
        names.tick_params(length=0, labelsize=8)


class DotPlot:
    def __init__(self) -> None:
        self._reference, self._queries = _Axis(), _Axis()
        self._grid = np.zeros((2, 2 * _CELLS, _CELLS), np.float64)  # strand, query, reference
        self._query_step = 1.0  # letters to a cell

    def watching(self, parts: Iterable[Mems]) -> Iterator[Mems]:
        """Pass the matches on, and take note of them."""
        record_starts, query_starts, current = None, ints(0), -1
        for mems in parts:
            first, queries, records = mems._context
            if record_starts is None:
                record_starts = self._reference.extend(records)
            if first != current:
                query_starts, current = self._queries.extend(queries), first
                self._make_room()
            xs = record_starts[mems.record] + mems.start
            self._add(
                xs,
                query_starts[mems.query - first] + mems.query_start,
                mems.length,
                mems.strand < 0,
            )
            yield mems

    def _make_room(self) -> None:
        if not self._grid.any():
            self._query_step = max(self._queries.length, 1) / _CELLS
        while self._queries.length > 2 * _CELLS * self._query_step:
            halved = self._grid[:, ::2] + self._grid[:, 1::2]
            self._grid, self._query_step = (
                np.pad(halved, ((0, 0), (0, _CELLS), (0, 0))),
                2 * self._query_step,
            )

    def _add(self, xs: Ints, ys: Ints, lengths: Ints, reverse: NDArray[np.bool_]) -> None:
        """A match is drawn as enough points to touch each cell on its way."""
        x_step = self._reference.length / _CELLS
        counts = (2 * lengths / min(x_step, self._query_step)).astype(np.int64) + 1
        for group in groups_within(counts, _POINTS_AT_ONCE):
            match = np.repeat(np.arange(group.start, group.stop), counts[group])
            nth = np.arange(len(match)) - offsets_of(counts[group])[match - group.start]
            weights = lengths[match] / counts[match]
            along = (nth + 0.5) * weights
            x = (xs[match] + along) / x_step
            y = (
                ys[match] + np.where(reverse[match], lengths[match] - along, along)
            ) / self._query_step
            cells = (reverse[match] * 2 * _CELLS + y.astype(np.int64)) * _CELLS + x.astype(np.int64)
            np.add.at(self._grid.ravel(), cells, weights)

    def _image(self) -> NDArray[np.float64]:
        """Red, green, blue and opacity. Each cell takes the colour of its heavier strand."""
        from matplotlib.colors import to_rgb

        grid = self._grid[:, : max(1, math.ceil(self._queries.length / self._query_step))]
        full = min(
            self._reference.length / _CELLS, self._query_step
        )  # what one diagonal puts in a cell
        opacity = np.where(
            grid > 0, _FAINTEST + (1 - _FAINTEST) * np.minimum(2 * grid / full, 1), 0
        )
        if np.count_nonzero(opacity) < opacity.size // 100:  # With few matches, each should show.
            opacity = np.sqrt(opacity)
        thick = opacity.copy()  # Two cells wide, since a line of one vanishes when it is scaled.
        np.maximum(thick[:, 1:], opacity[:, :-1], out=thick[:, 1:])
        np.maximum(thick[:, :, 1:], opacity[:, :, :-1], out=thick[:, :, 1:])
        colours = np.array([to_rgb(colour) for colour in _COLOURS.values()])
        return np.dstack([colours[thick.argmax(axis=0)], thick.max(axis=0)])

    def save(self, path: str, reference: str, queries: str, unit: str) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(7.6, 7.4), layout="constrained")
        panel = figure.subplots()
        width, height = (max(axis.length, 1) / 1e6 for axis in (self._reference, self._queries))
        if self._reference.length:
            image = self._image()
            extent = 0.0, width, 0.0, len(image) * self._query_step / 1e6
            panel.imshow(image, origin="lower", extent=extent, aspect="auto")
        panel.set(xlim=(0, width), ylim=(0, height))
        panel.set_xlabel(f"{printable(reference)} ({unit})", parse_math=False)
        panel.set_ylabel(f"{printable(queries)} ({unit})", parse_math=False)
        top, right = panel.secondary_xaxis("top"), panel.secondary_yaxis("right")
        self._reference.mark(panel.axvline, top)
        self._queries.mark(panel.axhline, right)
        top.tick_params(labelrotation=90 if len(top.get_xticks()) > 2 else 0)
        if len(right.get_yticks()) <= 2:
            for label in right.get_yticklabels():
                label.set(rotation=90, verticalalignment="center")
        for strand, colour in _COLOURS.items():
            panel.plot([], [], color=colour, label=strand)
        save_figure(figure, path, "outside lower center", columns=2)
