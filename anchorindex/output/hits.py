"""Hits and counts as TSV, BED and PAF. A format turns a part of a search into its lines."""

from collections.abc import Iterator

import numpy as np

from ..results.hits import counts_in
from ..runtime.arrays import Ints
from ..search.base import Search
from ..search.options import Options
from ..search.pipeline import Part, parts_of
from ..text.alphabet import Alphabet
from ..text.names import NameTable
from ..text.reference import Genomes, Records
from .names import Remarks, as_bed_records, as_fields
from .rows import Column, Lines, Names, format_rows, strand_names, tabbed

HIT_FORMATS = ("tsv", "bed", "paf", "sam")

_PAF = "{pattern} {size} 0 {size} {strand} {record} {total} {start} {end} {same} {size} 255"
# The line of each format for an exact search, and for one that allows differences. PAF's mapping
# quality 255 means "not available".
_LINES = {
    "tsv": (
        "{record} {pattern} {strand} {first} {end}",
        "{record} {pattern} {strand} {first} {end} {distance} {matched}",
    ),
    "bed": (
        "{record} {start} {end} {pattern} 0 {strand}",
        "{record} {start} {end} {pattern} {distance} {strand}",
    ),
    "paf": (_PAF, _PAF + " NM:i:{distance}"),
}
_HEADERS = "seqID patternName strand start end", " mismatches matched"


def longest(names: NameTable) -> int:
    return int(np.diff(names.offsets).max(initial=0))


def pattern_names(part: Part, numbers: Ints, remarks: Remarks) -> Names:
    patterns = part.patterns
    return Names(as_fields(patterns.names, remarks), numbers - patterns.first, patterns.first)


def note_rows_past_the_end(ends: Ints, lengths: Ints, remarks: Remarks) -> None:
    if (ends > lengths).any():
        remarks["circular"] = (
            "a row that runs over a circular record's end has an end past its length, which BED "
            "readers may refuse; split such rows, or choose another format"
        )


class HitFormat:
    def __init__(self, style: str, options: Options, records: Records, alphabet: Alphabet) -> None:
        self.remarks: Remarks = {}
        self._style, self._lengths, self._alphabet = style, records.lengths, alphabet
        self._names = (as_bed_records if style == "bed" else as_fields)(records.names, self.remarks)
        self._name_bytes = longest(self._names)
        is_tsv, differs = style == "tsv", not options.is_exact
        self.header = tabbed(_HEADERS[0] + _HEADERS[1] * differs) * is_tsv
        self.options = options._replace(texts=("matched",) * (is_tsv and differs))
        self._line = tabbed(_LINES[style][differs])

    def parts(self, search: Search) -> Iterator[Part]:
        return parts_of(search, search.hits(), self._name_bytes)

    def lines(self, part: Part, remarks: Remarks) -> tuple[Lines, int]:
        patterns, records, starts, strands, more = part.search.rows(part.block)
        names = pattern_names(part, patterns, remarks)
        sizes = part.lengths[names.which]
        columns: dict[str, Column] = {
            **more,
            "record": Names(self._names, records),
            "pattern": names,
            "strand": strand_names(strands),
            "start": starts,
            "first": starts + 1,
            "end": (ends := starts + sizes),
        }
        if self._style == "paf":
            columns |= {"size": sizes, "same": sizes - more.get("distance", 0)}
            columns["total"] = self._lengths[records]
        if self._style == "bed" and self.options.circular:
            note_rows_past_the_end(ends, self._lengths[records], remarks)
        if matched := more.get("matched"):
            is_text = self._alphabet is Alphabet.TEXT
            matched = as_fields(matched, remarks, is_cut=True) if is_text else matched
            columns["matched"] = Names(matched, np.arange(len(starts)))
        return format_rows(self._line, columns, self.options.sizes), len(starts)


class CountFormat:
    def __init__(self, options: Options, genomes: Genomes) -> None:
        self.remarks: Remarks = {}
        self.options, self._genomes = options, genomes
        self._names = as_fields(genomes.names, self.remarks if options.by_genome else {})
        fields = ["patternName", *["genome"] * options.by_genome, "count"]
        self.header = tabbed(" ".join(fields))
        self._line = tabbed(" ".join(f"{{{field}}}" for field in fields))

    def parts(self, search: Search) -> Iterator[Part]:
        return parts_of(search, search.count_blocks(self._genomes), longest(self._names))

    def lines(self, part: Part, remarks: Remarks) -> tuple[Lines, int]:
        counts = counts_in(part, self._names)
        columns: dict[str, Column] = {
            "patternName": pattern_names(part, counts.pattern, remarks),
            "count": counts.count,
        }
        if counts.genome is not None:
            columns["genome"] = Names(self._names, counts.genome)
        return format_rows(self._line, columns, self.options.sizes), len(counts)
