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

# The line of each format, and what it gains in a search with mismatches and in one with edits.
# PAF's mapping quality 255 means "not available".
_LINES = {
    "tsv": ("{record} {pattern} {strand} {first} {end}", " {distance} {matched}", " {cigar}"),
    "bed": ("{record} {start} {end} {pattern} {distance} {strand}", "", ""),
    "paf": (
        "{pattern} {size} 0 {size} {strand} {record} {total} {start} {end} {same} {columns} 255",
        " NM:i:{distance}",
        " cg:Z:{cigar}",
    ),
}
_HEADER = "seqID patternName strand start end"
_MORE_HEADERS = "", " mismatches matched", " edits matched cigar"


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
        level = 0 if options.is_exact else 1 if options.edits is None else 2
        self.header = tabbed(_HEADER + _MORE_HEADERS[level]) * (style == "tsv")
        line = "".join(_LINES[style][: level + 1])
        self._line = tabbed(line if level else line.replace("{distance}", "0"))
        self.options = options._replace(texts=tuple(t for t in ("matched", "cigar") if t in line))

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
            "end": (ends := starts + more.get("length", sizes)),
        }
        if self._style == "paf":
            widths = (
                sizes + (more["gaps"] + more["length"] - sizes) // 2 if "gaps" in more else sizes
            )
            columns |= {"size": sizes, "columns": widths, "same": widths - more.get("distance", 0)}
            columns["total"] = self._lengths[records]
        if self._style == "bed" and self.options.circular:
            note_rows_past_the_end(ends, self._lengths[records], remarks)
        for name in self.options.texts:
            is_text = name == "matched" and self._alphabet is Alphabet.TEXT
            texts = as_fields(more[name], remarks, is_cut=True) if is_text else more[name]
            columns[name] = Names(texts, np.arange(len(starts)))
        return format_rows(self._line, columns, self.options.sizes), len(starts)


class CountFormat:
    def __init__(self, options: Options, genomes: Genomes) -> None:
        self.remarks: Remarks = {}
        self.options, self._genomes = options, genomes
        self._names = as_fields(genomes.names, self.remarks if options.by_genome else {})
        fields = ["patternName", *["genome"] * options.by_genome]
        counts = list(map(str, range(options.count_columns))) if options.by_distance else ["count"]
        self.header = tabbed(" ".join(fields + counts))
        self._line = tabbed(" ".join(f"{{{f}}}" for f in (*fields, *(f"at_{c}" for c in counts))))

    def parts(self, search: Search) -> Iterator[Part]:
        return parts_of(search, search.count_blocks(self._genomes), longest(self._names))

    def lines(self, part: Part, remarks: Remarks) -> tuple[Lines, int]:
        counts = counts_in(part, self._names)
        columns: dict[str, Column] = {
            "patternName": pattern_names(part, counts.pattern, remarks),
            "at_count": counts.count,
        }
        if counts.by_distance is not None:
            columns |= {f"at_{distance}": c for distance, c in enumerate(counts.by_distance.T)}
        if counts.genome is not None:
            columns["genome"] = Names(self._names, counts.genome)
        return format_rows(self._line, columns, self.options.sizes), len(counts)
