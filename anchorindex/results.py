"""What searches give: `Hit`, `Hits`, `Counts` and their `Notes`."""

import dataclasses
import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

import numpy as np

from .errors import MissingPackageError, UsageError
from .runtime.arrays import Bytes, Ints, Signs, ints, joined, offsets_of
from .search.answers import (
    AMBIGUOUS,
    CUT,
    EMPTY,
    SCANNED,
    SKIPPED,
    Answer,
    GenomeCounts,
    HitColumns,
    Searched,
    empty_hits,
    smallest_advice,
)
from .search.options import Options
from .text.names import NameTable, each_name, join_names, no_names, unnamed
from .text.patterns import Patterns
from .text.reference import Records

if TYPE_CHECKING:
    import pandas as pd


Part = TypeVar("Part")
SHOWN_ROWS = 3  # by a repr


class _Place(NamedTuple):
    record: str
    start: int
    end: int
    strand: Literal["+", "-"]


class Hit(_Place):
    """One occurrence: `record[start:end]`, 0-based and on the forward strand.

    It is a tuple of those four. `mismatches` is an attribute beside them.
    """

    mismatches: int = 0


class Notes(NamedTuple):
    """The numbers of the patterns that there is something to say about."""

    empty: Ints
    ambiguous: Ints  # with a letter that matches nothing, such as N
    scanned: Ints  # that the index could not serve
    skipped: Ints  # by `skip_short`
    cut: Ints  # with more hits than `max_hits`
    faster_min_length: int | None  # an ℓ that would have spared scanned patterns the scan


class PatternFacts(NamedTuple):
    """What results keep of a batch of patterns."""

    first: int
    names: NameTable
    lengths: Ints
    flags: Bytes  # empty while more hits of this batch are to come
    faster_min_length: int

    @classmethod
    def of(cls, searched: Searched) -> "PatternFacts":
        first, patterns, lengths, flags, advice = searched
        return cls(first, patterns.names, lengths, flags, advice)

    @classmethod
    def joined(cls, batches: Sequence["PatternFacts"]) -> "PatternFacts":
        """Of all the batches of a search."""
        return cls(
            0,
            join_names([facts.names for facts in batches]),
            joined([facts.lengths for facts in batches]),
            np.concatenate([np.empty(0, np.uint8), *(facts.flags for facts in batches)]),
            smallest_advice(facts.faster_min_length for facts in batches),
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
    mismatches: Ints | None  # None for an exact search
    matched: NameTable | None
    letters: Patterns | None = None  # of the batch, while it is being streamed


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
        patterns = context_of(self).patterns
        return self.start + patterns.lengths[self.pattern - patterns.first]

    @functools.cached_property
    def mismatches(self) -> Ints:
        counts = context_of(self).mismatches
        return np.zeros(len(self), np.int64) if counts is None else counts

    @functools.cached_property
    def matched(self) -> list[str]:
        """The text of each hit as its pattern reads it, with mismatched letters in lower case."""
        if (letters := context_of(self).matched) is None:
            raise UsageError("these hits came without their letters; search with matched=True")
        return list(each_name(letters))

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
        if context.mismatches is not None:
            columns["mismatches"] = context.mismatches
        if context.matched is not None:
            columns["matched"] = self.matched
        return import_pandas().DataFrame(columns)

    def __getstate__(self) -> dict[str, Any]:
        context = vars(self).get("_context")  # The letters are addresses in this process.
        return vars(self) | {"_context": context and context._replace(letters=None)}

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


def hits_from(
    columns: HitColumns,
    patterns: PatternFacts,
    records: Records,
    options: Options,
    letters: Patterns | None = None,
) -> Hits:
    matched = None
    if options.matched:
        matched = NameTable(
            columns.matched, offsets_of(patterns.lengths[columns.pattern - patterns.first])
        )
    mismatches = None if options.is_exact else columns.mismatches
    return Hits(*columns[:4], _context=HitContext(patterns, records, mismatches, matched, letters))


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """The number of hits of each pattern, or of each pattern in each genome that has any."""

    pattern: Ints
    genome: Ints | None  # an index into `Index.genome_names`
    count: Ints
    _patterns: PatternFacts
    _genome_names: NameTable

    def __len__(self) -> int:
        return len(self.count)

    @property
    def notes(self) -> Notes:
        return self._patterns.notes()

    def to_pandas(self) -> "pd.DataFrame":
        columns: dict[str, object] = {"pattern": self._patterns.categorical(self.pattern)}
        if self.genome is not None:
            columns["genome"] = categorical(each_name(self._genome_names), self.genome)
        return import_pandas().DataFrame(columns | {"count": self.count})

    def __repr__(self) -> str:
        rows = []
        for row in range(min(len(self), SHOWN_ROWS)):
            genome = "" if self.genome is None else f" in genome {self.genome[row]}"
            rows.append(f"pattern {self.pattern[row]}{genome}: {self.count[row]:,}")
        return summary("Counts", len(self), rows)


def _with_facts(
    searched: Searched, parts: Iterator[Part], nothing: Part
) -> Iterator[tuple[Part, PatternFacts]]:
    """At least one for a batch. Its notes come with the last, since only then are they known."""
    facts = PatternFacts.of(searched)
    part = next(parts, nothing)
    for following in parts:
        yield part, facts._replace(flags=facts.flags[:0], faster_min_length=0)
        part = following
    yield part, facts


def streamed_hits(answer: Answer, records: Records, options: Options) -> Iterator[Hits]:
    placed = (piece.placed(empty_hits(piece.size)) for piece in answer.hits if piece.size)
    for columns, facts in _with_facts(answer.searched, placed, empty_hits()):
        yield hits_from(columns, facts, records, options, answer.searched.patterns)


def genome_counts(
    searched: Searched, parts: Iterable[GenomeCounts], names: NameTable
) -> Iterator[Counts]:
    filled, nothing = (
        (part for part in parts if len(part.hits)),
        GenomeCounts(ints(0), ints(0), ints(0)),
    )
    return (Counts(*part, facts, names) for part, facts in _with_facts(searched, filled, nothing))


def joined_counts(parts: Sequence[Counts], names: NameTable) -> Counts:
    patterns, genomes, counts = (
        joined([getattr(part, column) for part in parts])
        for column in ("pattern", "genome", "count")
    )
    facts = PatternFacts.joined([part._patterns for part in parts if len(part._patterns.flags)])
    return Counts(patterns, genomes, counts, facts, names)


def counts_from(searched: Searched, counts: Ints, options: Options) -> Counts:
    if options.max_hits is not None:
        searched.flags[counts > options.max_hits] |= CUT
        counts = np.minimum(counts, options.max_hits)
    return Counts(
        searched.first + np.arange(len(counts)),
        None,
        counts,
        PatternFacts.of(searched),
        no_names(0),
    )
