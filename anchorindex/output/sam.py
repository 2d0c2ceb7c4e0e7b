"""Hits as SAM, version 1.6.

Each pattern has its primary line first, which is the first of its hits with the fewest differences,
or else one unmapped line.
"""

import itertools
import pickle
import tempfile
from collections.abc import Iterator

import numpy as np

from .. import __version__
from ..errors import UsageError
from ..runtime.arrays import Bytes, Ints, Signs, ints
from ..runtime.jit import kernel
from ..search.base import Search
from ..search.options import Options
from ..search.pipeline import Part, parts_of
from ..text.alphabet import Alphabet
from ..text.names import each_name
from ..text.reference import Records
from .hits import longest
from .names import Remarks, as_query_names, as_reference_names
from .rows import Column, Letters, Lines, Names, format_rows, tabbed

_REVERSE, _SECONDARY = 16, 256
_LONGEST_RECORD = (1 << 31) - 1
# A mapping quality of 255 means "not available".
_MAPPED = (
    "{pattern} {flag} {record} {first} 255 {cigar} * 0 0 {bases} {qualities} {tags} NH:i:{hits}"
)
_UNMAPPED = "{pattern} 4 * 0 0 * * 0 0 {bases} {qualities}"


@kernel
def _order_lines(
    patterns: Ints,
    strands: Signs,
    distances: Ints,
    first: int,
    count: int,
    rows: Ints,
    reads: Ints,
    flags: Ints,
    totals: Ints,
    is_unmapped: Bytes,
) -> int:
    """For each line its row, its pattern as `Letters` takes it, its flag and its pattern's hits."""
    line = low = 0
    for pattern in range(count):
        high = best = low
        while high < len(patterns) and patterns[high] == first + pattern:
            if len(distances) and distances[high] < distances[best]:
                best = high
            high += 1
        rows[line], reads[line], flags[line], is_unmapped[line] = 0, 2 * pattern, 0, 1
        line += high == low
        for place in range(low, high):
            row = rows[line] = best if place == low else place - (place <= best)
            reads[line], is_unmapped[line] = 2 * pattern + (strands[row] < 0), 0
            flags[line] = _REVERSE * (strands[row] < 0) | _SECONDARY * (place > low)
            totals[line], line = high - low, line + 1
        low = high
    return line


class SamFormat:
    def __init__(self, options: Options, records: Records, alphabet: Alphabet) -> None:
        if alphabet is not Alphabet.DNA:
            raise UsageError(
                f"SAM is for DNA, and this is an index of {alphabet}; choose another format"
            )
        self.remarks: Remarks = {}
        self._names = as_reference_names(records.names, self.remarks)
        if len(set(names := list(each_name(self._names)))) < len(names):
            raise UsageError(
                "two records have one name as SAM allows it; rename one, or choose another format"
            )
        if records.lengths.max() > _LONGEST_RECORD:
            raise UsageError(
                f"SAM allows no record of over {_LONGEST_RECORD:,} bases; choose another format"
            )
        texts = ("tags",) * (not options.is_exact) + ("cigar",) * (options.edits is not None)
        self.options, self._name_bytes = options._replace(texts=texts), longest(self._names)
        topology = "\tTP:circular" * options.circular
        lengths = zip(names, records.lengths.tolist(), strict=True)
        self.header = "".join(
            [
                "@HD\tVN:1.6\tSO:unsorted\tGO:query\n",
                *(f"@SQ\tSN:{name}\tLN:{length}{topology}\n" for name, length in lengths if length),
                f"@PG\tID:anchorindex\tPN:anchorindex\tVN:{__version__}\n",
            ]
        )
        mapped = _MAPPED if "cigar" in texts else _MAPPED.replace("{cigar}", "{size}M")
        mapped = mapped if "tags" in texts else mapped.replace("{tags}", "NM:i:0 MD:Z:{size}")
        self._lines = tabbed(mapped), tabbed(_UNMAPPED)

    def parts(self, search: Search) -> Iterator[Part]:
        remaining = parts_of(search, search.hits(), self._name_bytes, has_letters=True)
        for part in remaining:
            yield from [part] if part.is_last else self._best_first(part, remaining)

    def _best_first(self, first: Part, remaining: Iterator[Part]) -> Iterator[Part]:
        """For a pattern of several parts. Its best hit may come last, so they wait in a file."""
        with tempfile.SpooledTemporaryFile(self.options.sizes.hits) as spool:
            best, primary, count, total = (np.inf, 0, 0), first.block[:1], 0, 0
            for count, part in enumerate(itertools.chain([first], remaining), 1):
                pickle.dump(part.block, spool)
                total += len(part.block)
                if best[0] > 0:
                    distances = (
                        np.zeros(1) if self.options.is_exact else first.search.distances(part.block)
                    )
                    row = int(distances.argmin())
                    if (found := (distances[row], count, row)) < best:
                        best, primary = found, part.block[row : row + 1]
                if part.is_last:
                    break
            first = first._replace(total=total)
            yield first._replace(block=primary)
            spool.seek(0)
            for number in range(1, count + 1):
                block = pickle.load(spool)
                block = np.delete(block, best[2], axis=0) if number == best[1] else block
                yield first._replace(block=block, is_first=False, is_last=number == count)

    def lines(self, part: Part, remarks: Remarks) -> tuple[Lines, int]:
        patterns, found = part.patterns, part.search.rows(part.block)
        if not part.is_first and not len(found.start):
            return b"", 0
        room = len(found.start) + patterns.size
        lines, choices = (ints(room), ints(room), ints(room), ints(room)), np.empty(room, np.uint8)
        # Only a pattern's first part has a line to move to the front.
        distances = found.more.get("distance", ints(0)) if part.is_first else ints(0)
        count = _order_lines(
            found.pattern, found.strand, distances, patterns.first, patterns.size, *lines, choices
        )
        rows, reads, flags, totals = (column[:count] for column in lines)
        which, none = reads >> 1, np.zeros(patterns.size, np.int64)
        qualities = none if patterns.qualities is None else patterns.qualities
        records, starts = (c[rows] if len(c) else rows for c in (found.record, found.start))
        columns: dict[str, Column] = {
            "pattern": Names(as_query_names(patterns.names, remarks), which, patterns.first),
            "flag": flags if part.is_first else flags | _SECONDARY,
            "record": Names(self._names, records),
            "first": starts + 1,
            "hits": np.full(count, part.total) if part.total else totals,
            "size": part.lengths[which],
            "bases": Letters(patterns.addresses, reads, patterns.sizes, True),
            "qualities": Letters(qualities, reads, patterns.sizes, False),
        }
        columns |= {name: Names(found.more[name], rows) for name in self.options.texts}
        return format_rows(self._lines, columns, self.options.sizes, choices[:count]), count
