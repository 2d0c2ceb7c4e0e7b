"""`anchorindex query`."""

import glob
import os
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from anchorindex.errors import UsageError
from anchorindex.limits import MAX_TEXT_LENGTH, check_range

from . import console, options

if TYPE_CHECKING:
    from anchorindex.report import Tally


def query(
    patterns: Annotated[
        list[str] | None, Argument(metavar="PATTERN", help="Sequences to find.")
    ] = None,
    pattern_files: Annotated[
        list[str] | None,
        Option(
            "-f",
            "--pattern-file",
            metavar="FILE",
            help="FASTA, FASTQ or one pattern a line; - is stdin; repeatable.",
        ),
    ] = None,
    index: Annotated[
        str | None,
        Option(
            "-x",
            "--index",
            metavar="FILE",
            help="[default: $ANCHORINDEX_INDEX, else the only .anx in this folder]",
        ),
    ] = None,
    style: Annotated[str, Option("--format", metavar="NAME", help="tsv, bed or paf.")] = "tsv",
    count: Annotated[bool, Option("--count", help="Print each pattern's number of hits.")] = False,
    max_hits: Annotated[
        int | None, Option("--max-hits", metavar="N", help="Keep a pattern's first N hits.")
    ] = None,
    forward_only: Annotated[
        bool, Option("-P", "--forward-only", help="Ignore the reverse strand.")
    ] = False,
    skip_short: Annotated[
        bool, Option("--skip-short", help="Skip patterns shorter than the index's -l.")
    ] = False,
    output: options.Output = None,
    threads: options.Threads = None,
) -> None:
    """Find every exact occurrence of each pattern."""
    from anchorindex.report import Report
    from anchorindex.runtime.threads import thread_count
    from anchorindex.search.stream import Options
    from anchorindex.storage.index_file import load_index

    patterns, pattern_files = patterns or [], pattern_files or []
    if not patterns and not pattern_files:
        raise UsageError("no patterns; give them as arguments, or in a file with -f")
    if pattern_files.count("-") > 1:
        raise UsageError("stdin can be read only once; give -f - once")
    if style not in ("tsv", "bed", "paf"):
        raise UsageError(f"there is no format {style!r}; choose tsv, bed or paf")
    if count and style != "tsv":
        raise UsageError(f"counts have no {style} form; leave out --count or --format")
    if max_hits is not None:
        check_range("--max-hits", max_hits, 1, 2 * MAX_TEXT_LENGTH)
    settings = Options(not forward_only, thread_count(threads), skip_short)
    path = _default_index() if index is None else index
    console.check_destination(output, [path, *pattern_files])
    contents, _ = load_index(path)
    report = Report(
        contents, patterns, pattern_files, "count" if count else style, max_hits, settings
    )
    console.write(report, output)
    _notes(report.tally, contents.scheme.min_length, skip_short, max_hits)


def _default_index() -> str:
    if chosen := os.environ.get("ANCHORINDEX_INDEX"):
        return chosen
    found = sorted(filter(os.path.isfile, glob.glob("*.anx")))
    if len(found) == 1:
        return found[0]
    if found:
        listed = ", ".join(found[:5]) + (", ..." if len(found) > 5 else "")
        raise UsageError(f"this folder has several indexes ({listed}); choose one with -x FILE")
    raise UsageError(
        "this folder has no .anx file; pass one with -x FILE or $ANCHORINDEX_INDEX, "
        "or make one with `anchorindex build`"
    )


def _notes(tally: "Tally", min_length: int, skip_short: bool, max_hits: int | None) -> None:
    if tally.ambiguous:
        which = console.counted(tally.ambiguous, "pattern")
        console.note("note", f"{which} held N or another letter but ACGTU, which matches nothing")
    short = f"{console.counted(tally.short, 'pattern')} shorter than the index's -l {min_length}"
    if tally.short and skip_short:
        console.note("note", f"skipped {short}")
    elif tally.short:
        console.note("note", f"scanned the whole text for {short}; a smaller -l would be faster")
    if tally.cut:
        which = console.counted(tally.cut, "pattern")
        console.note("note", f"--max-hits {max_hits} cut the hits of {which}")
