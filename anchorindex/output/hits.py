"""Hits and counts as TSV, BED and PAF."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ..results import Counts, Hits, PatternFacts, context_of
from ..runtime.arrays import Ints
from ..text.names import printable_names
from .rows import Column, Names, format_rows, strand_names, tabbed, with_header

HIT_FORMATS = ("tsv", "bed", "paf", "sam")

_PAF = "{pattern} {size} 0 {size} {strand} {record} {total} {start} {end} {same} {size} 255"
# The line of each format for an exact search, and for one that allows differences. PAF's mapping
# quality 255 means "not available".
_LINES = {
    "tsv": (
        "{record} {pattern} {strand} {first} {end}",
        "{record} {pattern} {strand} {first} {end} {mismatches} {matched}",
    ),
    "bed": (
        "{record} {start} {end} {pattern} 0 {strand}",
        "{record} {start} {end} {pattern} {mismatches} {strand}",
    ),
    "paf": (_PAF, _PAF + " NM:i:{mismatches}"),
}
_HEADER = "seqID patternName strand start end"


def needs_letters(style: str, is_exact: bool) -> bool:
    """Whether the hits for this format must be searched with `matched`."""
    return style == "sam" or (style == "tsv" and not is_exact)


def pattern_names(facts: PatternFacts, numbers: Ints) -> Names:
    return Names(printable_names(facts.names), numbers - facts.first, facts.first)


def hit_lines(batches: Iterable[Hits], style: str, is_exact: bool) -> Iterator[bytes]:
    def lines() -> Iterator[bytes]:
        record_names = None
        for hits in batches:
            context = context_of(hits)
            record_names = record_names or printable_names(context.records.names)
            sizes = hits.end - hits.start
            columns: dict[str, Column] = {
                "record": Names(record_names, hits.record),
                "pattern": pattern_names(context.patterns, hits.pattern),
                "strand": strand_names(hits.strand),
                "start": hits.start,
                "first": hits.start + 1,
                "end": hits.end,
                "mismatches": hits.mismatches,
            }
            if style == "paf":
                columns |= {"size": sizes, "same": sizes - hits.mismatches}
                columns["total"] = context.records.lengths[hits.record]
            if context.matched:
                columns["matched"] = Names(printable_names(context.matched), np.arange(len(hits)))
            yield from format_rows(tabbed(_LINES[style][not is_exact]), columns)

    header = tabbed(_HEADER if is_exact else f"{_HEADER} mismatches matched")
    return with_header(header if style == "tsv" else "", lines())


def count_lines(batches: Iterable[Counts], by_genome: bool) -> Iterator[bytes]:
    def lines(counts: Counts) -> Iterator[bytes]:
        columns: dict[str, Column] = {
            "patternName": pattern_names(counts._patterns, counts.pattern),
            "count": counts.count,
        }
        if counts.genome is not None:
            columns["genome"] = Names(printable_names(counts._genome_names), counts.genome)
        return format_rows(tabbed(" ".join(f"{{{field}}}" for field in header.split())), columns)

    header = "patternName genome count" if by_genome else "patternName count"
    return with_header(tabbed(header), itertools.chain.from_iterable(map(lines, batches)))
