"""Draw the results of `compare` and `density`. matplotlib is an optional dependency."""

import importlib
import itertools
import os
import statistics
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..errors import MissingPackageError, UsageError
from ..runtime.files import check_output, replacing
from ..studies.rows import BOUND, SUFFIX_ARRAY, Row
from ..text.names import printable
from .labels import scheme_label

# Okabe and Ito's colour-blind safe palette. Markers differ too, and repeat at another period.
_COLOURS = ("#0072B2", "#56B4E9", "#D55E00", "#E69F00", "#009E73", "#CC79A7", "#555555")
_MARKERS = "os^vDPX<>"
_BOUND_STYLE = {"color": "black", "linestyle": "--", "linewidth": 1, "label": "bound 2/(ℓ+1)"}


def check_plot(path: str, inputs: Iterable[str] = ()) -> None:
    """Fail before the work is done, if its plot could not be drawn."""
    if _file_type(path) not in ("png", "svg"):
        raise UsageError(f"{path}: a plot is a PNG or an SVG file; end its name in .png or .svg")
    try:
        importlib.import_module("matplotlib")
    except ImportError as error:
        raise MissingPackageError(
            "--plot needs matplotlib, from the `plot` extra; run `pip install matplotlib`"
        ) from error
    check_output(path, inputs)


def _file_type(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def styles() -> Iterator[dict[str, Any]]:
    looks = itertools.cycle(itertools.product(("-", ":", "-."), _COLOURS))
    for (line, colour), marker in zip(looks, itertools.cycle(_MARKERS)):
        yield {"color": colour, "linestyle": line, "marker": marker, "markersize": 5}


def new_figure(panels: int, title: str) -> tuple[Any, Any]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.4 + 3.6 * panels, 4.6), layout="constrained")
    figure.suptitle(printable(title), parse_math=False)
    axes = figure.subplots(1, panels, squeeze=False)[0]
    for panel in axes:
        panel.grid(color="0.9")
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def save_figure(
    figure: Any, path: str, legend_place: str = "outside right center", columns: int = 1
) -> None:
    import matplotlib

    handles, labels = figure.axes[0].get_legend_handles_labels()
    legend = figure.legend(handles, labels, loc=legend_place, ncols=columns, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "anchorindex"}
    unsigned = {"Date": None, "Creator": None} if _file_type(path) == "svg" else {"Software": None}
    with matplotlib.rc_context(settings), replacing(path) as file:
        figure.savefig(file, format=_file_type(path), dpi=130, metadata=unsigned)


def _draw(panel: Any, rows: Sequence[Row], key: str, scale: float, label: str) -> None:
    """One line for each scheme, of `key` against ℓ."""
    series: dict[str, list[Row]] = {}
    for row in rows:
        series.setdefault(scheme_label(row | {"parameter": None}), []).append(row)
    series.pop(SUFFIX_ARRAY, None)
    for (name, points), style in zip(series.items(), styles(), strict=False):
        lengths, values = [p["min_length"] for p in points], [p[key] * scale for p in points]
        chosen = _BOUND_STYLE | {"marker": "_"} if name == BOUND else style | {"label": name}
        panel.plot(lengths, values, **chosen)
    ticks = sorted({row["min_length"] for row in rows})
    panel.set_xscale("log", base=2)
    if len(ticks) <= 12:
        panel.set_xticks(ticks)
    panel.xaxis.set_major_formatter("{x:.0f}")
    panel.minorticks_off()
    panel.set(xlabel="minimum pattern length ℓ", ylabel=label)


def plot_sizes(rows: Sequence[Row], title: str, path: str) -> None:
    full = next(row for row in rows if row["scheme"] == SUFFIX_ARRAY)
    figure, (saving, total) = new_figure(
        2, f"{title} (with a full suffix array: {full['total_bytes'] / 1e6:,.1f} MB)"
    )
    _draw(saving, rows, "index_saving", 100, "saving against bd-anchors, without the text (%)")
    _draw(total, rows, "total_bytes", 1e-6, "whole file, with the text (MB)")
    text_size = (full["total_bytes"] - full["index_bytes"]) / 1e6
    total.axhspan(0, text_size, color="0.92", zorder=0)
    total.text(0.5, text_size / 2, "the text", ha="center", transform=total.get_yaxis_transform())
    total.set_ylim(bottom=0)
    save_figure(figure, path)


def _plot_sweep(rows: Sequence[Row], path: str) -> None:
    title = f"Density on random text, σ = {rows[0]['sigma']}, w = {rows[0]['w']}"
    figure, (panel,) = new_figure(1, title)
    for name, style in zip(dict.fromkeys(row["scheme"] for row in rows), styles(), strict=False):
        ks, densities = zip(
            *((row["k"], row["density"]) for row in rows if row["scheme"] == name), strict=True
        )
        panel.plot(ks, densities, label=name, **style | {"markersize": 3})
    bounds = {row["k"]: row["bound"] for row in rows}
    style = _BOUND_STYLE | {"label": "bound ⌈(w+k)/w⌉/(w+k)", "marker": "_"}
    panel.plot(list(bounds), list(bounds.values()), **style)
    # Minimizers of one or two letters lie far above, and would flatten the rest.
    typical = statistics.median(row["density"] for row in rows)
    panel.set_ylim(
        top=min(panel.get_ylim()[1], 1.25 * max(typical, *bounds.values())),
        bottom=0.9 * min(bounds.values()),
    )
    panel.set(xlabel="k", ylabel="density: anchors / windows")
    save_figure(figure, path)


def plot_density(rows: Sequence[Row], path: str) -> None:
    if "bound" in rows[0]:
        _plot_sweep(rows, path)
        return
    figure, (panel,) = new_figure(1, f"Density on random text, σ = {rows[0]['sigma']}")
    _draw(panel, rows, "density_factor", 1, "density factor: density × (ℓ+1)")
    panel.axhline(2, **_BOUND_STYLE)
    save_figure(figure, path)
