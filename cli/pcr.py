"""`anchorindex pcr`."""

from typing import Annotated, Any

from typer import Argument, Option

import anchorindex
from anchorindex.errors import UsageError
from anchorindex.limits import DEFAULT_MAX_SIZE

from . import console, options


@options.reads_files
def pcr(
    reading: options.Reading,
    primers: Annotated[
        list[str] | None, Argument(metavar="FORWARD REVERSE", help="Two primers, each 5' to 3'.")
    ] = None,
    pattern_files: Annotated[
        list[str] | None,
        Option(
            "-f",
            "--pattern-file",
            metavar="FILE",
            help="Assays, as a table, FASTA or primer BED; repeatable.",
        ),
    ] = None,
    indexes: options.Indexes = None,
    mismatches: options.Mismatches = 0,
    clamp: Annotated[
        int, Option("--clamp", metavar="N", help="A primer's last N letters must match.")
    ] = 0,
    anneal: Annotated[
        int | None, Option("--anneal", metavar="N", help="Only a primer's last N letters bind.")
    ] = None,
    probe: Annotated[
        str | None, Option("--probe", metavar="SEQ", help="Look for this probe in each product.")
    ] = None,
    min_size: Annotated[int, Option("--min-size", metavar="N", help="Of a product.")] = 0,
    max_size: Annotated[
        int, Option("--max-size", metavar="N", help="Of a product.")
    ] = DEFAULT_MAX_SIZE,
    circular: options.Circular = False,
    style: Annotated[
        str | None, Option("--format", metavar="NAME", help="tsv, bed or fasta. [default: tsv]")
    ] = None,
    count: Annotated[
        bool, Option("--count", help="Print each assay's number of products.")
    ] = False,
    by_genome: Annotated[bool, Option("--by-genome", help="With --count: in each genome.")] = False,
    plot: options.Plot = None,
    output: options.Output = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find what primer pairs amplify.

    tsv is 1-based, and its end is inclusive. bed is 0-based and half-open.
    """
    primers, files = primers or [], options.pattern_files(pattern_files)
    if len(primers) != 2 and (primers or not files):
        raise UsageError("give a forward and a reverse primer, or a file of assays with -f")
    paths = indexes or [options.default_index()]
    options.check_plot(plot, [*paths, *files])
    with console.destination(output, [*paths, *files]) as destination:
        index = anchorindex.Index.load(paths, client=scheduler)
        assays: list[Any] = [primers] if primers else []
        assays += [assay for path in files for assay in anchorindex.read_assays(path, **reading)]
        anchorindex.write_products(
            index,
            assays,
            destination,
            threads,
            format=style,
            count=count,
            by_genome=by_genome,
            plot=plot,
            progress=console.progress,
            mismatches=mismatches,
            clamp=clamp,
            anneal=anneal,
            probe=probe,
            min_size=min_size,
            max_size=max_size,
            circular=circular,
        )
