"""`anchorindex query`."""

from typing import Annotated, Any

from typer import Argument, Option

import anchorindex
from anchorindex.errors import UsageError
from anchorindex.output.destination import check_counting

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
    by_distance: Annotated[
        bool, Option("--by-distance", help="With --count: at each number of mismatches or edits.")
    ] = False,
    best: Annotated[
        bool, Option("--best", help="Keep only a pattern's hits with the fewest differences.")
    ] = False,
    max_hits: Annotated[
        int | None, Option("--max-hits", metavar="N", help="Keep a pattern's first N hits.")
    ] = None,
    mismatches: options.Mismatches = 0,
    edits: Annotated[
        int | None,
        Option(
            "-e", "--edits", metavar="E", help="Allow up to E mismatches, insertions and deletions."
        ),
    ] = None,
    pam: Annotated[
        str | None, Option("--pam", metavar="PAM", help="Must follow the 3' end, as NGG does.")
    ] = None,
    pam5: Annotated[
        str | None, Option("--pam5", metavar="PAM", help="Must precede the 5' end, as TTTV does.")
    ] = None,
    clamp: Annotated[
        int,
        Option(
            "--clamp", metavar="N", help="The last N letters must match; with --pam5, the first."
        ),
    ] = 0,
    degenerate: Annotated[
        bool, Option("-d", "--degenerate", help="Let IUPAC codes in patterns match their letters.")
    ] = False,
    circular: options.Circular = False,
    forward_only: options.ForwardOnly = False,
    skip_short: Annotated[
        bool, Option("--skip-short", help="Skip patterns shorter than the index's -l.")
    ] = False,
    output: options.Output = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find every occurrence of each pattern, exactly or with differences.

    tsv and sam are 1-based, and tsv's end is inclusive. bed and paf are 0-based and half-open.
    """
    patterns, pattern_files = patterns or [], options.pattern_files(pattern_files)
    if not patterns and not pattern_files:
        raise UsageError("no patterns; give them as arguments, or in a file with -f")
    check_counting(count, style, by_genome, by_distance)
    if edits == 0 and mismatches:  # The library takes this for a search with mismatches.
        raise UsageError("-e 0 allows no mismatch; give either -e or -m")
    paths = indexes or [options.default_index()]
    how: dict[str, Any] = {"mismatches": mismatches, "degenerate": degenerate, "circular": circular}
    how |= {"edits": edits, "best": best, "pam": pam, "pam5": pam5, "clamp": clamp}
    how |= {"max_hits": max_hits, "skip_short": skip_short, "progress": console.progress}
    with console.destination(output, [*paths, *pattern_files]) as destination:
        index = anchorindex.Index.load(paths, client=scheduler)
        sources = [
            anchorindex.typed_patterns(patterns),
            *(anchorindex.read_patterns(path, **reading) for path in pattern_files),
        ]
        asked = index, sources, destination, not forward_only, threads
        if count:
            anchorindex.write_counts(*asked, by_genome=by_genome, by_distance=by_distance, **how)
        else:
            anchorindex.write_hits(*asked, format=style, **how)
