"""Draw assays against genomes, coloured by the fewest mismatches of a product."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..text.names import printable
from .plots import save_figure
from .products import UNDETECTED

_MOST_NAMED = 80  # on an axis
_MOST_LEVELS = 7
_MISSED = "#D55E00"  # apart from the blues of the mismatches, for every kind of colour vision
_DPI = 130


def _label(name: str) -> str:
    return printable(name if len(name) <= 28 else f"{name[:27]}…")


def plot_assays(
    least: NDArray[np.int32], assays: Sequence[str], genomes: Sequence[str], path: str
) -> None:
    """Genomes too many to name are sorted by their results, and each has a pixel at least."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap
    from matplotlib.figure import Figure

    top = min(int(least[least != UNDETECTED].max(initial=0)), _MOST_LEVELS - 1)
    levels = np.where(least == UNDETECTED, top + 1, np.minimum(least, top))
    colours = [*colormaps["Blues_r"](np.linspace(0.05, 0.8, max(2, top + 1)))[: top + 1], _MISSED]
    is_named = len(genomes) <= _MOST_NAMED
    if not is_named:
        levels = levels[
            :, np.lexsort((*levels[::-1], levels.sum(axis=0), (levels > top).sum(axis=0)))
        ]
    width = 0.2 * len(genomes) if is_named else min(max(9, 1.05 * len(genomes) / _DPI), 60)
    height = min(max(0.24 * len(assays), 0.5), 0.24 * _MOST_NAMED)
    figure = Figure(
        figsize=(max(width, 2) + 5.2, height + 1.3 + 1.6 * is_named), layout="constrained"
    )
    panel = figure.subplots()
    panel.imshow(
        levels,
        ListedColormap(colours),
        aspect="auto",
        interpolation="nearest",
        vmin=-0.5,
        vmax=top + 1.5,
    )
    panel.spines[:].set_visible(False)  # A frame would hide the outermost of many genomes.
    rows, step = range(len(assays)), -(-len(assays) // _MOST_NAMED)
    panel.set_yticks(rows[::step], map(_label, assays[::step]), parse_math=False, fontsize=9)
    detected = (least != UNDETECTED).sum(axis=1)[::step]
    shares = panel.secondary_yaxis("right")
    shares.set_yticks(
        rows[::step], [f"{count:,} of {len(genomes):,}" for count in detected], fontsize=8
    )
    shares.tick_params(length=0)
    shares.spines[:].set_visible(False)
    if step == 1:
        panel.hlines(
            np.arange(1, len(assays)) - 0.5, -0.5, len(genomes) - 0.5, "white", linewidth=1
        )
    if is_named:
        panel.set_xticks(
            range(len(genomes)), map(_label, genomes), parse_math=False, rotation=90, fontsize=8
        )
        panel.vlines(
            np.arange(1, len(genomes)) - 0.5, -0.5, len(assays) - 0.5, "white", linewidth=1
        )
    else:
        panel.set_xlabel(f"{len(genomes):,} genomes, from the best detected to the worst")
    for level, colour in enumerate(colours):
        more = " or more" * (level == _MOST_LEVELS - 1)
        label = "not detected" if level > top else f"{level}{more} mismatch{'es' * (level != 1)}"
        panel.fill([], [], color=colour, label=label)
    panel.set(xlim=(-0.5, len(genomes) - 0.5), ylim=(len(assays) - 0.5, -0.5))
    save_figure(figure, path, "outside upper center", min(len(colours), 4))
