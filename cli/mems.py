"""`anchorindex mems`."""

from typing import Annotated

from typer import Argument, Option

import anchorindex
from anchorindex.errors import UsageError
from anchorindex.limits import DEFAULT_MEM_LENGTH
from anchorindex.output.destination import holds_indexes

from . import console, options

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
    if reference == "-" and "-" in queries:
        raise UsageError("stdin can be read only once; give - once")
    options.check_plot(plot, [reference, *queries])
    with console.destination(output, [reference, *queries]) as destination:
        if holds_indexes(reference):
            if reading != options.of_files(reading):
                raise UsageError(
                    f"{reference}: an index is compared as it is; leave out the options for "
                    "reading a reference"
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
        anchorindex.write_mems(
            index,
            queries,
            destination,
            min_length,
            not forward_only,
            threads,
            format=style,
            unique=unique,
            max_occurrences=max_occurrences,
            plot=plot,
            axis_labels=(console.file_names([reference]), console.file_names(queries)),
            progress=console.progress,
            **options.of_files(reading),
        )
