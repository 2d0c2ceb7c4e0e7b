"""`anchorindex mems`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import anchorindex
from anchorindex.errors import UsageError
from anchorindex.limits import DEFAULT_MEM_LENGTH
from anchorindex.output.destination import holds_indexes

from . import console, options

if TYPE_CHECKING:
    from anchorindex import Mems

_LONGEST_WINDOW = 1024  # A longer one would save nothing beside the text itself.


@options.reads_references
def mems(
    reading: options.Reading,
    reference: Annotated[
        str,
        Argument(
            metavar="REFERENCE", help="An index, a collection, or sequences to index in memory."
        ),
    ],
    queries: Annotated[list[str], Argument(metavar="QUERY", help="What build takes; - is stdin.")],
    min_length: Annotated[
        int | None,
        Option(
            "-l",
            "--min-length",
            metavar="L",
            help="The shortest match. [default: the index's -l, else 32]",
        ),
    ] = None,
    unique: Annotated[
        str,
        Option(
            "--unique",
            metavar="WHERE",
            help="no, or keep matches that occur once in the reference, or in both.",
        ),
    ] = "no",
    max_occurrences: Annotated[
        int | None,
        Option(
            "--max-occurrences",
            metavar="N",
            help="Leave out matches that occur more often in the reference.",
        ),
    ] = None,
    style: Annotated[
        str | None, Option("--format", metavar="NAME", help="tsv, paf or mummer. [default: tsv]")
    ] = None,
    plot: options.Plot = None,
    forward_only: options.ForwardOnly = False,
    output: options.Output = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find all maximal exact matches between a reference and queries.

    tsv and mummer are 1-based, and tsv's ends are inclusive. paf is 0-based and half-open.
    """
    from anchorindex.output.mems import MEM_FORMATS, mem_lines

    style = console.chosen_format(style, MEM_FORMATS, output)
    if reference == "-" and "-" in queries:
        raise UsageError("stdin can be read only once; give - once")
    console.check_destination(output, [reference, *queries])
    if plot is not None:
        from anchorindex.output.dot_plot import DotPlot
        from anchorindex.output.plots import check_plot

        check_plot(plot, [reference, *queries])
    if holds_indexes(reference):
        if reading != options.of_files(reading):
            raise UsageError(
                f"{reference}: an index is compared as it is; leave out the options for reading a "
                "reference"
            )
        index = anchorindex.Index.load(reference, client=scheduler)
    elif scheduler is not None:
        raise UsageError(
            f"{reference}: a cluster searches saved shards; build them first, or leave out "
            "--scheduler"
        )
    else:
        min_length = DEFAULT_MEM_LENGTH if min_length is None else min_length
        window = min(min_length, _LONGEST_WINDOW)
        index = anchorindex.Index.build(
            reference, window, threads=threads, progress=console.progress, **reading
        )
    is_dna, left_out = index.info()["alphabet"] == "dna", list[int]()
    found = index.iter_mems(
        queries,
        min_length,
        not forward_only,
        threads,
        unique=unique,
        max_occurrences=max_occurrences,
        **options.of_files(reading),
    )
    found = _watching(found, left_out)
    if plot is not None:
        found = (dots := DotPlot()).watching(found)
    console.write(mem_lines(found, style, is_dna and not forward_only), output)
    if plot is not None:
        dots.save(
            plot,
            console.file_names([reference]),
            console.file_names(queries),
            "Mbp" if is_dna else "million letters",
        )
    if total := sum(left_out):
        console.note(
            "note",
            f"left out {total:,} of the matches, as their letters occur more than "
            f"{max_occurrences} times in the reference",
        )


def _watching(parts: Iterator["Mems"], left_out: list[int]) -> Iterator["Mems"]:
    rows = 0
    for part in parts:
        rows += len(part)
        left_out.append(part.left_out)
        console.progress(f"comparing: {rows:,} matches")
        yield part
