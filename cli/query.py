"""`anchorindex query`."""

from typing import Annotated, Any

from typer import Argument, Option

import anchorindex
from anchorindex.errors import UsageError

from . import console, options


@options.reads_files
def query(
    reading: options.Reading,
    patterns: Annotated[
        list[str] | None, Argument(metavar="PATTERN", help="Sequences to find.")
    ] = None,
    pattern_files: Annotated[
        list[str] | None,
        Option(
            "-f",
            "--pattern-file",
            metavar="FILE",
            help="FASTA, FASTQ, a table or one pattern a line; - is stdin; repeatable.",
        ),
    ] = None,
    indexes: options.Indexes = None,
    style: Annotated[
        str | None, Option("--format", metavar="NAME", help="tsv, bed, paf or sam. [default: tsv]")
    ] = None,
    count: Annotated[bool, Option("--count", help="Print each pattern's number of hits.")] = False,
    by_genome: Annotated[
        bool, Option("--by-genome", help="With --count: in each genome that has any.")
    ] = False,
    max_hits: Annotated[
        int | None, Option("--max-hits", metavar="N", help="Keep a pattern's first N hits.")
    ] = None,
    mismatches: Annotated[
        int, Option("-m", "--mismatches", metavar="M", help="Allow up to M letters to differ.")
    ] = 0,
    degenerate: Annotated[
        bool, Option("-d", "--degenerate", help="Let IUPAC codes in patterns match their letters.")
    ] = False,
    circular: Annotated[
        bool, Option("-c", "--circular", help="Let a hit run over its record's end.")
    ] = False,
    forward_only: options.ForwardOnly = False,
    skip_short: Annotated[
        bool, Option("--skip-short", help="Skip patterns shorter than the index's -l.")
    ] = False,
    output: options.Output = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find every occurrence of each pattern, exactly or with mismatches.

    tsv and sam are 1-based, and tsv's end is inclusive. bed and paf are 0-based and half-open.
    """
    patterns, pattern_files = patterns or [], pattern_files or []
    if not patterns and not pattern_files:
        raise UsageError("no patterns; give them as arguments, or in a file with -f")
    if pattern_files.count("-") > 1:
        raise UsageError("stdin can be read only once; give -f - once")
    if count and style not in (None, "tsv"):
        raise UsageError(f"counts have no {style} form; leave out --count or --format")
    if by_genome and not count:
        raise UsageError("--by-genome is a way to count; add --count")
    paths = indexes or [options.default_index()]
    how: dict[str, Any] = {"mismatches": mismatches, "degenerate": degenerate, "circular": circular}
    how |= {"max_hits": max_hits, "skip_short": skip_short, "progress": console.progress}
    with console.destination(output, [*paths, *pattern_files]) as destination:
        index = anchorindex.Index.load(paths, client=scheduler)
        sources = [
            anchorindex.typed_patterns(patterns),
            *(anchorindex.read_patterns(path, **reading) for path in pattern_files),
        ]
        asked = index, sources, destination, not forward_only, threads
        if count:
            anchorindex.write_counts(*asked, by_genome=by_genome, **how)
        else:
            anchorindex.write_hits(*asked, format=style, **how)
