"""`anchorindex query`."""

import collections
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Argument, Option

import anchorindex
from anchorindex.errors import UsageError

from . import console, options

if TYPE_CHECKING:
    from anchorindex import Counts, Hits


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
    from anchorindex.output.hits import HIT_FORMATS, count_lines, hit_lines, needs_letters

    patterns, pattern_files = patterns or [], pattern_files or []
    if not patterns and not pattern_files:
        raise UsageError("no patterns; give them as arguments, or in a file with -f")
    if pattern_files.count("-") > 1:
        raise UsageError("stdin can be read only once; give -f - once")
    style = console.chosen_format(style, HIT_FORMATS, None if count else output)
    if count and style != "tsv":
        raise UsageError(f"counts have no {style} form; leave out --count or --format")
    if by_genome and not count:
        raise UsageError("--by-genome is a way to count; add --count")
    paths = indexes or [options.default_index()]
    console.check_destination(output, [*paths, *pattern_files])
    opened = anchorindex.Index.load(paths, client=scheduler)
    sources = [
        anchorindex.typed_patterns(patterns),
        *(anchorindex.read_patterns(f, **reading) for f in pattern_files),
    ]
    asked = sources, not forward_only, threads
    how: dict[str, Any] = {"mismatches": mismatches, "degenerate": degenerate, "circular": circular}
    how |= {"max_hits": max_hits, "skip_short": skip_short}
    is_exact, tally = not mismatches and not degenerate, _Tally()
    if count:
        lines = count_lines(
            tally.watching(opened.iter_counts(*asked, by_genome=by_genome, **how)), by_genome
        )
    else:
        hits = tally.watching(opened.search(*asked, matched=needs_letters(style, is_exact), **how))
        if style == "sam":
            from anchorindex.output.sam import sam_lines

            lines = sam_lines(opened, hits, circular)
        else:
            lines = hit_lines(hits, style, is_exact)
    console.write(lines, output)
    for note in tally.notes(opened.info()["min_length"], mismatches, degenerate, max_hits):
        console.note("note", note)


Results = TypeVar("Results", "Hits", "Counts")


class _Tally:
    """Shows the progress of a search, and adds up its notes."""

    def __init__(self) -> None:
        self._totals: collections.Counter[str] = collections.Counter()
        self._faster: list[int] = []

    def watching(self, batches: Iterator[Results]) -> Iterator[Results]:
        console.progress("searching")
        rows = reached = 0
        for batch in batches:
            *numbers, faster = notes = batch.notes
            self._totals.update(dict(zip(notes._fields, map(len, numbers), strict=False)))
            self._faster += [faster] if faster else []
            rows, reached = rows + len(batch), int(batch.pattern.max(initial=reached))
            console.progress(f"searching: {rows:,} lines, up to pattern {reached + 1:,}")
            yield batch

    def notes(
        self, min_length: int, mismatches: int, degenerate: bool, max_hits: int | None
    ) -> Iterator[str]:
        which = {
            kind: console.counted(total, "pattern") for kind, total in self._totals.items() if total
        }
        if "empty" in which:
            yield (
                f"{which['empty']} had no letters; a sequence on its header's line is taken for "
                "part of "
                "the header, so it needs a line of its own"
            )
        if "ambiguous" in which:
            effect = "counts as a mismatch" if mismatches else "matches nothing"
            if degenerate:
                yield f"{which['ambiguous']} held a letter that is no IUPAC code, which {effect}"
            else:
                yield (
                    f"{which['ambiguous']} held N or another letter but ACGTU, which {effect}; -d "
                    "lets IUPAC codes match"
                )
        if "skipped" in which:
            yield f"skipped {which['skipped']} shorter than the index's -l {min_length}"
        advice = (
            f"; a smaller -l would be faster: build with -l {min(self._faster)}"
            if self._faster
            else ""
        )
        if "scanned" in which and not mismatches and not degenerate:
            yield (
                f"scanned the whole text for {which['scanned']} shorter than the index's -l "
                f"{min_length}{advice}"
            )
        elif advice:
            yield (
                f"scanned the whole text for {which['scanned']} whose exact parts are shorter than "
                f"the index's -l {min_length}{advice}"
            )
        if "cut" in which:
            yield f"--max-hits {max_hits} cut the hits of {which['cut']}"
