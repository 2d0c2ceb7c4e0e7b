"""`anchorindex compare` and `anchorindex density`."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

from typer import Argument, Option

import anchorindex

from . import console, options

Row = dict[str, Any]
Column = tuple[str, str, Callable[[Any], str]]  # heading, key, formatter

_DENSITY: list[Column] = [
    ("anchors", "anchors", "{:,}".format),
    ("density factor", "density_factor", "{:.3f}".format),
]
_SWEEP: list[Column] = [
    _DENSITY[0],
    ("density", "density", "{:.4f}".format),
    ("bound", "bound", "{:.4f}".format),
    ("above it", "excess", "{:+.1%}".format),
]
_SIZES: list[Column] = [
    ("index", "index_bytes", console.size),
    ("saving", "index_saving", "{:+.1%}".format),
    ("whole file", "total_bytes", console.size),
    ("saving", "total_saving", "{:+.1%}".format),
]
_TIMES: list[Column] = [
    ("build", "build_seconds", "{:.2f} s".format),
    ("query", "query_microseconds", "{:.2f} us".format),
]


@options.reads_references
def compare(
    reading: options.Reading,
    inputs: Annotated[
        list[str], Argument(metavar="INPUT", help="What build takes, or .anx files.")
    ],
    min_lengths: options.MinLengths = None,
    schemes: options.Schemes = None,
    k: options.K = None,
    r: options.R = None,
    orders: Annotated[
        list[int] | None,
        Option("--orders", metavar="N", help="Orders for sus and sus-tuned; repeatable."),
    ] = None,
    timed: Annotated[bool, Option("--time", help="Also build and search each index.")] = False,
    as_json: options.Json = False,
    plot: options.Plot = None,
    threads: options.Threads = None,
) -> None:
    """Compare the index's size under several schemes.

    By default sus, sus-tuned, bd, bd-random and minimizer-random, at -l 32, 64, 256 and 1024.
    """
    from anchorindex.output import plots

    options.check_plot(plot, inputs)
    rows = anchorindex.compare_schemes(
        inputs,
        min_lengths or (),
        schemes or (),
        threads,
        orders=orders or (),
        k=k,
        r=r,
        timed=timed,
        progress=console.progress,
        **reading,
    )
    legend = [
        "index: without the text. whole file: with it.",
        "saving: of the size to its left, against bd-anchors at their best r.",
        *(["query: per pattern of length l, on one thread and one strand."] if timed else []),
    ]
    _print(rows, _DENSITY + _SIZES + (_TIMES if timed else []), legend, as_json)
    if plot is not None:
        plots.plot_sizes(rows, console.file_names(inputs), plot)


def density(
    sigma: Annotated[int, Option("--sigma", metavar="N", help="The number of letters.")] = 4,
    length: Annotated[int, Option("--length", metavar="N", help="Of the text.")] = 10_000_000,
    seed: Annotated[int, Option("--seed", metavar="N", help="Of the text.")] = 0,
    min_lengths: options.MinLengths = None,
    schemes: options.Schemes = None,
    ks: Annotated[
        list[int] | None,
        Option("-k", metavar="K", help="The length of a k-mer; with -w, repeatable."),
    ] = None,
    r: options.R = None,
    w: Annotated[
        int | None,
        Option(
            "-w", metavar="W", help="Sweep over k, by default 1 to 64, with W k-mers in a window."
        ),
    ] = None,
    as_json: options.Json = False,
    plot: options.Plot = None,
    threads: options.Threads = None,
) -> None:
    """Measure each scheme's density on random text.

    By default the schemes of the SUS-anchor paper, at -l 4 to 256.
    """
    from anchorindex.output import plots

    options.check_plot(plot, [])
    text = {"sigma": sigma, "length": length, "seed": seed}
    rows = anchorindex.measure_density(
        min_lengths or (), schemes or (), threads, k=ks, r=r, w=w, progress=console.progress, **text
    )
    if w is None:
        _print(
            rows, _DENSITY, ["No forward scheme has an expected density factor below 2."], as_json
        )
    else:
        shown = (
            rows
            if as_json
            else [row | {"excess": row["density"] / row["bound"] - 1} for row in rows]
        )
        _print(shown, _SWEEP, ["bound: ceil((w+k)/w) / (w+k), for forward schemes."], as_json)
    if plot is not None:
        plots.plot_density(rows, plot)


def _print(rows: Sequence[Row], columns: list[Column], legend: list[str], as_json: bool) -> None:
    from anchorindex.output.labels import BOUND, SUFFIX_ARRAY, scheme_label

    if as_json:
        console.write_json(rows)
        return
    baselines = {BOUND: "2/(l+1) bound", SUFFIX_ARRAY: "full suffix array"}
    groups: list[list[Row]] = []
    for row in rows:
        last = groups[-1][-1] if groups else None
        if not last or last["min_length"] != row["min_length"] or last["scheme"] == SUFFIX_ARRAY:
            groups.append([])
        groups[-1].append(row)
    lines = [["l", "scheme", *(heading for heading, _, _ in columns), ""]]
    for group in groups:
        fewest = min(row["anchors"] for row in group if row["scheme"] not in baselines)
        for row in group:
            label = baselines.get(row["scheme"]) or scheme_label(row)
            is_best = row["anchors"] == fewest and row["scheme"] not in baselines
            lines.append(
                [
                    str(row["min_length"]),
                    f"{row['file']} ({label})" if "file" in row else label,
                    *("-" if row[key] is None else show(row[key]) for _, key, show in columns),
                    "*" if is_best else "",
                ]
            )
        lines.append([])
    console.write_lines(
        [*console.table(lines, left=2), "*: the fewest anchors at this l.", *legend]
    )
