"""What searches give: `Hit`, `Hits`, `Counts` and their `Notes`."""

import dataclasses
import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from ..errors import MissingPackageError, UsageError
from ..runtime.arrays import Bytes, Ints, Signs, joined
from ..search.base import (
    AMBIGUOUS,
    CUT,
    EMPTY,
    SCANNED,
    SKIPPED,
    Rows,
    joined_rows,
    no_rows,
    smallest_advice,
)
from ..search.codes import patterns_of
from ..search.options import Options
from ..search.pipeline import Part
from ..text.names import NameTable, each_name, each_text, join_names, unnamed
from ..text.reference import Records

if TYPE_CHECKING:
    import pandas as pd


SHOWN_ROWS = 3  # by a repr


class _Place(NamedTuple):
    record: str
    start: int
    end: int
    strand: Literal["+", "-"]


class Hit(_Place):
    """One occurrence: `record[start:end]`, 0-based and on the forward strand.

    It is a tuple of those four. `mismatches` and `edits` are attributes beside them.
    """

    mismatches: int = 0
    edits: int = 0


class Notes(NamedTuple):
    """The numbers of the patterns that there is something to say about."""

    empty: Ints
    ambiguous: Ints  # with a letter that matches nothing, such as N
    scanned: Ints  # that the index could not serve
    skipped: Ints  # by `skip_short`
    cut: Ints  # with more hits than `max_hits`
    faster_min_length: int | None  # an ℓ that would have spared scanned patterns the scan


class PatternFacts(NamedTuple):
    """What results keep of their patterns."""

    first: int
    names: NameTable
    lengths: Ints
    flags: Bytes  # empty while more hits of its pattern are to come
    faster_min_length: int

    @classmethod
    def of(cls, part: Part) -> "PatternFacts":
        patterns, advice = part.patterns, part.search.faster_min_length
        return cls(patterns.first, patterns.names, part.lengths, part.flags, advice)

    @classmethod
    def joined(cls, parts: Iterable["PatternFacts"]) -> "PatternFacts":
        """Of all the parts of a search."""
        whole = [facts for facts in parts if len(facts.flags)]
        return cls(
            0,
            join_names([facts.names for facts in whole]),
            joined([facts.lengths for facts in whole]),
            np.concatenate([np.empty(0, np.uint8), *(facts.flags for facts in whole)]),
            smallest_advice(*(facts.faster_min_length for facts in whole)),
        )

    def notes(self) -> Notes:
        kinds = EMPTY, AMBIGUOUS, SCANNED, SKIPPED, CUT
        empty, ambiguous, scanned, skipped, cut = (
            self.first + np.flatnonzero(self.flags & kind) for kind in kinds
        )
        return Notes(empty, ambiguous, scanned, skipped, cut, self.faster_min_length or None)

    def categorical(self, numbers: Ints) -> "pd.Categorical[str]":
        names = enumerate(each_name(self.names), self.first)
        return categorical(
            [name or unnamed(number) for number, name in names], numbers - self.first
        )


def import_pandas() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise MissingPackageError("to_pandas() needs pandas; run `pip install pandas`") from error
    return pandas


def categorical(names: Iterable[str], numbers: Ints) -> "pd.Categorical[str]":
    """Equal names become one category."""
    categories: dict[str, int] = {}
    codes = np.array([categories.setdefault(name, len(categories)) for name in names], np.int64)
    return import_pandas().Categorical.from_codes(codes[numbers], list(categories))


def strand_column(strands: Signs) -> "pd.Categorical[str]":
    return categorical("+-", (strands < 0).astype(np.int64))


class HitContext(NamedTuple):
    """All that `Hits` know beyond their four columns."""

    patterns: PatternFacts
    records: Records
    more: dict[str, Any]  # as in `Rows`


@dataclass(frozen=True, eq=False, repr=False)
class Hits:
    """The occurrences of many patterns, by pattern, record, start and strand."""

    pattern: Ints  # an index into the patterns that were given
    record: Ints  # an index into `Index.record_names`
    start: Ints
    strand: Signs  # 1 or -1
    _: KW_ONLY
    _context: InitVar[HitContext | None] = None

    def __post_init__(self, _context: HitContext | None) -> None:
        object.__setattr__(self, "_context", _context)

    def __len__(self) -> int:
        return len(self.start)

    @functools.cached_property
    def end(self) -> Ints:
        patterns, _, more = context_of(self)
        if "length" in more:
            return self.start + more["length"]
        return self.start + patterns.lengths[self.pattern - patterns.first]

    @functools.cached_property
    def edits(self) -> Ints:
        """Mismatches, and inserted and deleted letters."""
        more = context_of(self).more
        return more["distance"] if "distance" in more else np.zeros(len(self), np.int64)

    @functools.cached_property
    def mismatches(self) -> Ints:
        return self.edits - context_of(self).more.get("gaps", 0)

    def _texts(self, name: str) -> list[str]:
        if (texts := context_of(self).more.get(name)) is None:
            what = "letters" if name == "matched" else "alignments"
            raise UsageError(f"these hits came without their {what}; search with {name}=True")
        return list(each_text(texts))

    @functools.cached_property
    def matched(self) -> list[str]:
        """The text of each hit as its pattern reads it, with letters that differ in lower case."""
        return self._texts("matched")

    @functools.cached_property
    def cigar(self) -> list[str]:
        """As in SAM: along the forward strand of the text, with gaps as far left as they go."""
        return self._texts("cigar")

    @property
    def notes(self) -> Notes:
        return context_of(self).patterns.notes()

    def to_pandas(self) -> "pd.DataFrame":
        context = context_of(self)
        columns: dict[str, object] = {
            "pattern": context.patterns.categorical(self.pattern),
            "record": categorical(each_name(context.records.names), self.record),
            "start": self.start,
            "end": self.end,
            "strand": strand_column(self.strand),
        }
        if "distance" in context.more:
            columns["edits" if "gaps" in context.more else "mismatches"] = self.edits
        columns |= {
            name: getattr(self, name) for name in ("matched", "cigar") if name in context.more
        }
        return import_pandas().DataFrame(columns)

    def __repr__(self) -> str:
        columns = (
            getattr(self, field.name)[:SHOWN_ROWS].tolist() for field in dataclasses.fields(self)
        )
        rows = [
            f"pattern {pattern} in record {record} at {start}{'+' if strand > 0 else '-'}"
            for pattern, record, start, strand in zip(*columns, strict=True)
        ]
        return summary("Hits", len(self), rows)


def summary(kind: str, size: int, first_rows: list[str]) -> str:
    shown = "; ".join([*first_rows, *["..."] * (size > len(first_rows))])
    return f"<{kind}, {size:,} row{'s' * (size != 1)}{': ' * bool(size)}{shown}>"


def context_of(hits: Hits) -> HitContext:
    if (context := vars(hits).get("_context")) is None:
        raise UsageError("these Hits have only their four columns; get them from a search")
    return context


def hits_in(part: Part, records: Records) -> Hits:
    rows = part.search.rows(part.block)
    return Hits(*rows[:4], _context=HitContext(PatternFacts.of(part), records, rows.more))


def hit_tuples(hits: Hits, name_of: Callable[[int], str]) -> list[Hit]:
    columns = (column.tolist() for column in (hits.record, hits.start, hits.end, hits.strand))
    found = [
        Hit(name_of(record), start, end, "+" if strand > 0 else "-")
        for record, start, end, strand in zip(*columns, strict=True)
    ]
    if "distance" in context_of(hits).more:
        for hit, *counts in zip(found, hits.mismatches.tolist(), hits.edits.tolist(), strict=True):
            hit.mismatches, hit.edits = counts
    return found


def joined_hits(parts: Sequence[Hits], records: Records, options: Options) -> Hits:
    contexts = [context_of(hits) for hits in parts]
    rows = [
        Rows(h.pattern, h.record, h.start, h.strand, c.more)
        for h, c in zip(parts, contexts, strict=True)
    ]
    whole = joined_rows(rows or [no_rows(options)])
    facts = PatternFacts.joined(context.patterns for context in contexts)
    return Hits(*whole[:4], _context=HitContext(facts, records, whole.more))


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """The number of hits of each pattern, or of each pattern in each genome that has any."""

    pattern: Ints
    genome: Ints | None  # an index into `Index.genome_names`
    count: Ints
    _patterns: PatternFacts
    _genome_names: NameTable
    by_distance: Ints | None = None  # a column for each number of mismatches or edits, from 0

    def __len__(self) -> int:
        return len(self.count)

    @property
    def notes(self) -> Notes:
        return self._patterns.notes()

    def to_pandas(self) -> "pd.DataFrame":
        columns: dict[str, object] = {"pattern": self._patterns.categorical(self.pattern)}
        if self.genome is not None:
            columns["genome"] = categorical(each_name(self._genome_names), self.genome)
        columns["count"] = self.count
        if self.by_distance is not None:
            columns |= {str(distance): counts for distance, counts in enumerate(self.by_distance.T)}
        return import_pandas().DataFrame(columns)

    def __repr__(self) -> str:
        rows = []
        for row in range(min(len(self), SHOWN_ROWS)):
            genome = "" if self.genome is None else f" in genome {self.genome[row]}"
            rows.append(f"pattern {self.pattern[row]}{genome}: {self.count[row]:,}")
        return summary("Counts", len(self), rows)


def counts_in(part: Part, genome_names: NameTable) -> Counts:
    options, first = part.search.options, part.search.patterns.first
    rows = part.block.reshape(-1, 2 + options.count_columns)
    counts, genomes = rows[:, 2:].copy(), rows[:, 1].copy() if options.by_genome else None
    patterns, facts = first + patterns_of(rows), PatternFacts.of(part)
    by_distance = counts if options.by_distance else None
    return Counts(patterns, genomes, counts.sum(axis=1), facts, genome_names, by_distance)


def joined_counts(parts: Sequence[Counts], names: NameTable, options: Options) -> Counts:
    def column(name: str) -> Ints:
        return joined([getattr(part, name) for part in parts])

    matrices = [np.zeros((0, options.count_columns), np.int64)]
    matrices += [part.by_distance for part in parts if part.by_distance is not None]
    return Counts(
        column("pattern"),
        column("genome") if options.by_genome else None,
        column("count"),
        PatternFacts.joined(part._patterns for part in parts),
        names,
        np.concatenate(matrices) if options.by_distance else None,
    )
