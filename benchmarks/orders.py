"""What several orders save and cost on chrX, and the plot of size against query time."""

from functools import partial

from anchorindex import Index
from anchorindex.output.plots import new_figure, save_figure, styles

from . import ours, peer_indexes, peers
from .measure import agree, fastest, markdown
from .peer_indexes import pairs
from .workspace import WORK, genome, patterns

ORDERS = (1, 2, 4, 8, 16)
PLOT = WORK / "size-and-time.png"


def table() -> str:
    rows, points = [], {}
    for length in peers.LENGTHS:
        wanted = patterns(length)
        bd = Index.build(genome("chrX"), length, "bd").info()
        indexes = [ours.loaded(length, orders) for orders in ORDERS]
        memory = [ours.build(length, orders).peak_bytes for orders in ORDERS]
        build = partial(Index.build, genome("chrX"), length, threads=1)
        builds = fastest(*(partial(build, orders=orders) for orders in ORDERS), rounds=3)
        *searches, full = fastest(
            *(partial(index.locate_many, wanted, False, 1) for index in indexes),
            partial(peer_indexes.suffix_array().locate, b"".join(wanted), length),
        )
        expected = pairs(indexes[0].locate_many(wanted))
        for at, index in enumerate(indexes):
            info = index.info()
            if at:
                agree(
                    f"{ORDERS[at]} orders against one, ℓ={length}",
                    pairs(index.locate_many(wanted)),
                    expected,
                )
            points[length, ORDERS[at]] = 1e6 * searches[at] / len(wanted), info["total_bytes"] / 1e6
            rows.append(
                [
                    length,
                    ORDERS[at],
                    f"{info['density_factor']:.2f}",
                    f"{info['index_bytes'] / 1e6:.2f}",
                    f"{1 - info['index_bytes'] / bd['index_bytes']:.0%}",
                    *(f"{values[at] / values[0]:.1f}×" for values in (builds, memory, searches)),
                    f"{full / searches[at]:.1f}×",
                ]
            )
    _plot(points)
    sizes = ["density factor", "MB without text", "saving against `bd`"]
    costs = ["build time", "build memory", "query time", "query speed to suffix array's"]
    return markdown(["ℓ", "orders", *sizes, *costs], rows)


def _plot(points: dict[tuple[int, int], tuple[float, float]]) -> None:
    figure, (panel,) = new_figure(1, "Human chrX sample: size against query time, one thread")
    style = styles()
    for length in peers.LENGTHS:
        line = [points[length, orders] for orders in ORDERS]
        panel.plot(*zip(*line, strict=True), label=f"anchorindex, ℓ={length}", **next(style))
        for orders, point in zip(ORDERS, line, strict=True):
            offset = (0, -11) if length == peers.LENGTHS[-1] else (0, 5)
            panel.annotate(
                orders, point, xytext=offset, textcoords="offset points", ha="center", size=8
            )
    for name, size, times in (
        ("tuned suffix array", peer_indexes.suffix_array().size, peers.suffix_array_microseconds),
        ("sdsl FM-index", peer_indexes.fm_index().size, peers.fm_microseconds),
        (
            "bowtie (both strands)",
            peer_indexes.bowtie_costs()[1],
            lambda n: peers.command_microseconds(n)[1],
        ),
    ):
        panel.plot(
            [times(n) for n in peers.LENGTHS],
            [size / 1e6] * 3,
            label=name,
            **next(style) | {"linestyle": ":"},
        )
    panel.set(xscale="log", yscale="log", ylim=(13, 500), ylabel="size with the text (MB)")
    panel.set_xlabel("µs a pattern of length ℓ\nnumbers: orders; peers: lengths 64, 256 and 1024")
    panel.set_yticks([15, 20, 30, 50, 100, 200, 400])
    panel.minorticks_off()
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_formatter("{x:g}")
    save_figure(figure, str(PLOT))
