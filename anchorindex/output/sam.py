"""Hits as SAM, version 1.6.

Each pattern has its primary line first, which is the first of its hits with the fewest mismatches,
or else one unmapped line. `NM` and `MD` compare the letters as they stand, as the specification
asks, so an IUPAC code counts there even where -d let it match.
"""

import itertools
import operator
import pickle
import re
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import __version__
from ..errors import InputWarning, UsageError
from ..limits import MAX_NAME_BYTES
from ..results import HitContext, Hits, context_of
from ..runtime.arrays import Bytes, Ints, Signs, groups_within, ints, take
from ..runtime.jit import inline, kernel
from ..runtime.primitives import bytes_at, copy_bytes
from ..runtime.threads import with_first
from ..text.alphabet import is_blank
from ..text.names import NameTable, each_name, join_names, table_of
from .rows import Column, Names, format_rows, put_number, tabbed, with_header

if TYPE_CHECKING:
    from ..index import Index

_REVERSE, _SECONDARY, _UNMAPPED = 16, 256, 4
_LONGEST_RECORD = (1 << 31) - 1
_LONGEST_NAME = 254
_LETTERS_AT_ONCE = 1 << 22
_TAIL_BYTES = 80  # beside four for each letter
_NOT_IN_QUERY_NAMES = re.compile(rb"[^!-?A-~]")
_NOT_IN_RECORD_NAMES = re.compile(rb"""[^!-~]|[][\\,"'`(){}<>]|^[*=]""")
_LINE = tabbed("{pattern} {flag} {record} {first} {quality} {tail}")
_TAB, _STAR = b"\t*"
_TAGS = np.frombuffer(b"M\t*\t0\t0\t\tNM:i:\tMD:Z:", np.uint8)


def _spellings() -> Bytes:
    """Each byte as SAM has it, and then the same complemented."""
    table = np.full((2, 256), ord("N"), np.uint8)
    for row, spelled in zip(table, (b"ACGTTMRWSYKVHDBN", b"TGCAAKYWSRMBDHVN"), strict=True):
        row[list(b"ACGTUMRWSYKVHDBNacgtumrwsykvhdbn")] = list(spelled + spelled.lower())
    return table.ravel()


class _Rows(NamedTuple):
    """An unmapped row has no strand. A hit's text is in `matched` from its offset on."""

    pattern: Ints
    record: Ints
    start: Ints
    strand: Signs
    mismatches: Ints
    offsets: Ints
    matched: bytes


class _Reads(NamedTuple):
    addresses: Ints
    sizes: Ints
    qualities: Ints
    strands: Signs
    offsets: Ints


@inline
def _put_constant(out: Bytes, at: int, constants: Bytes, start: int, stop: int) -> int:
    copy_bytes(out, at, constants, start, stop - start)
    return at + stop - start


@inline
def _text_letter(
    matched: Bytes, spellings: Bytes, offset: int, length: int, reverse: bool, depth: int
) -> int:
    """In upper case, and on the forward strand."""
    return (
        spellings[256 * reverse + matched[offset + (length - 1 - depth if reverse else depth)]]
        & ~32
    )


@kernel
def _write_tails(
    reads: _Reads, matched: Bytes, spellings: Bytes, tags: Bytes, tails: NameTable
) -> None:
    """The fields of each row from CIGAR on."""
    out, at = tails.data, 0
    for row in range(len(reads.sizes)):
        letters = bytes_at(reads.addresses[row], reads.sizes[row])
        reverse, offset, length = reads.strands[row] < 0, reads.offsets[row], 0
        for index in range(len(letters)):
            length += not is_blank(letters[index])
        cigar = at
        at = put_number(out, at, length) if reads.strands[row] else at
        sequence = _put_constant(out, at, tags, 0, 8)
        if not reads.strands[row]:
            out[cigar] = _STAR
        at = sequence
        for index in range(len(letters)):
            letter = letters[len(letters) - 1 - index if reverse else index]
            out[at] = spellings[256 * reverse + letter]
            at += not is_blank(letter)
        out[at] = _STAR
        at += not length
        out[at], out[at + 1] = _TAB, _STAR
        scores = bytes_at(reads.qualities[row], length if reads.qualities[row] else 0)
        for index in range(len(scores)):
            out[at + 1 + index] = scores[length - 1 - index if reverse else index]
        at += 1 + max(1, len(scores))
        if reads.strands[row]:
            distance = run = 0
            for depth in range(length):
                distance += out[sequence + depth] & ~32 != _text_letter(
                    matched, spellings, offset, length, reverse, depth
                )
            at = put_number(out, _put_constant(out, at, tags, 8, 14), distance)
            at = _put_constant(out, at, tags, 14, 20)
            for depth in range(length if distance else 0):
                letter = _text_letter(matched, spellings, offset, length, reverse, depth)
                run += 1
                if out[sequence + depth] & ~32 != letter:
                    at = put_number(out, at, run - 1)
                    out[at] = letter
                    at, run = at + 1, 0
            at = put_number(out, at, run if distance else length)
        tails.offsets[row + 1] = at


def _allowed(names: NameTable, forbidden: re.Pattern[bytes], kind: str, longest: int) -> NameTable:
    data = names.data.tobytes()
    starts = names.data[names.offsets[:-1][np.diff(names.offsets) > 0]].tobytes()
    is_suspect = forbidden.search(data) or b"*" in starts or b"=" in starts
    if not is_suspect and np.diff(names.offsets).max(initial=0) <= longest:
        return names
    given = list(each_name(names))
    spelled = [forbidden.sub(b"_", name.encode())[:longest].decode() for name in given]
    changed = [pair for pair in zip(given, spelled, strict=True) if pair[0] != pair[1]]
    if changed:
        message = (
            f"SAM does not allow {len(changed):,} of the {kind} names; {changed[0][0][:60]!r} is "
            f"written as {changed[0][1][:60]!r}"
        )
        warnings.warn(message, InputWarning, stacklevel=1)
    return table_of(spelled)


def _primary_first(rows: _Rows) -> tuple[_Rows, Ints]:
    """For rows that hold whole patterns: reordered, with their flags."""
    numbers = np.arange(len(rows.pattern))
    firsts = np.flatnonzero(np.diff(rows.pattern, prepend=-1))
    flags = np.full(len(numbers), _SECONDARY)
    flags[np.minimum.reduceat(rows.mismatches << 32 | numbers, firsts) & 0xFFFFFFFF] = 0
    order = np.argsort(2 * rows.pattern + (flags > 0), kind="stable")
    return take(rows, order), flags[order]


def _one_pattern(first: _Rows, more: Iterator[_Rows]) -> Iterator[tuple[_Rows, Ints]]:
    """Its best hit may come last, so the others wait in a file."""
    with tempfile.SpooledTemporaryFile(1 << 25) as spool:
        best, best_place, parts = first, (-1, -1), 0
        for parts, rows in enumerate(itertools.chain([first], more), 1):
            row = int(rows.mismatches.argmin())
            if parts == 1 or rows.mismatches[row] < best.mismatches[0]:
                best, best_place = take(rows, slice(row, row + 1)), (parts - 1, row)
            pickle.dump(rows, spool)
        yield best, np.zeros(1, np.int64)
        spool.seek(0)
        for part in range(parts):
            rows = pickle.load(spool)
            if part == best_place[0]:
                rows = take(rows, np.arange(len(rows.pattern)) != best_place[1])
            yield rows, np.full(len(rows.pattern), _SECONDARY)


def _flagged(pieces: Iterable[Hits]) -> Iterator[tuple[_Rows, Ints]]:
    """The rows of one batch. The first and the last pattern of a piece may go on in another."""

    def parts() -> Iterator[tuple[int, _Rows]]:
        """Each with its pattern, or -1 if it holds whole ones."""
        for hits in filter(len, pieces):
            matched = context_of(hits).matched
            assert matched is not None
            columns = hits.pattern, hits.record, hits.start, hits.strand, hits.mismatches
            rows = _Rows(*columns, matched.offsets[:-1], matched.data.tobytes())
            head, tail = hits.pattern[[0, -1]].tolist()
            low = int(hits.pattern.searchsorted(head, "right"))
            high = max(low, int(hits.pattern.searchsorted(tail)))
            for pattern, span in (
                (head, slice(low)),
                (-1, slice(low, high)),
                (tail, slice(high, None)),
            ):
                if len(hits.pattern[span]):
                    yield pattern, take(rows, span)

    for pattern, group in itertools.groupby(parts(), operator.itemgetter(0)):
        each = (rows for _, rows in group)
        first = next(each)
        if pattern < 0 or (second := next(each, None)) is None:
            yield _primary_first(first)
        else:
            yield from _one_pattern(first, itertools.chain([second], each))


def _with_unmapped(rows: _Rows, flags: Ints, patterns: range) -> tuple[_Rows, Ints]:
    """With a row for each of these patterns that has none."""
    missing = np.setdiff1d(np.arange(patterns.start, patterns.stop), rows.pattern)
    places = rows.pattern.searchsorted(missing)
    fillers: tuple[Any, ...] = missing, -1, -1, 0, 0, 0
    given: tuple[Any, ...] = rows[:-1]
    columns = (
        np.insert(column, places, filler) for column, filler in zip(given, fillers, strict=True)
    )
    return _Rows._make([*columns, rows.matched]), np.insert(flags, places, _UNMAPPED)


def _lines(
    context: HitContext, names: NameTable, records: NameTable, rows: _Rows, flags: Ints
) -> Iterator[bytes]:
    """`records` starts with the name for none."""
    patterns, first = context.letters, context.patterns.first
    assert patterns is not None
    qualities = (
        np.zeros(patterns.size, np.int64) if patterns.qualities is None else patterns.qualities
    )
    matched, spellings = np.frombuffer(rows.matched, np.uint8), _spellings()
    room = 4 * patterns.sizes[rows.pattern - first] + _TAIL_BYTES
    for span in groups_within(room, 4 * _LETTERS_AT_ONCE):
        part = take(rows, span)
        which, count = part.pattern - first, len(part.pattern)
        reads = _Reads(
            patterns.addresses[which],
            patterns.sizes[which],
            qualities[which],
            part.strand,
            part.offsets,
        )
        tails = NameTable(np.empty(room[span].sum(), np.uint8), np.zeros(count + 1, np.int64))
        _write_tails(reads, matched, spellings, _TAGS, tails)
        columns: dict[str, Column] = {
            "pattern": Names(names, which, first),
            "flag": flags[span] | _REVERSE * (part.strand < 0),
            "record": Names(records, part.record + 1),
            "first": part.start + 1,
            "quality": 255 * (part.strand != 0),  # which means "not available"
            "tail": Names(tails, np.arange(count)),
        }
        yield from format_rows(_LINE, columns)


def _batch_lines(pieces: Iterator[Hits], records: NameTable) -> Iterator[bytes]:
    first, pieces = with_first(pieces)
    context = context_of(first)
    names = _allowed(context.patterns.names, _NOT_IN_QUERY_NAMES, "pattern", _LONGEST_NAME)
    done = context.patterns.first
    for rows, flags in _flagged(pieces):
        reached = max(done, int(rows.pattern.max(initial=-1)) + 1)
        yield from _lines(
            context, names, records, *_with_unmapped(rows, flags, range(done, reached))
        )
        done = reached
    nothing = _Rows(ints(0), ints(0), ints(0), np.empty(0, np.int8), ints(0), ints(0), b"")
    rest = range(done, context.patterns.first + len(context.patterns.lengths))
    yield from _lines(context, names, records, *_with_unmapped(nothing, ints(0), rest))


def sam_lines(index: "Index", batches: Iterable[Hits], circular: bool) -> Iterator[bytes]:
    if (alphabet := index.info()["alphabet"]) != "dna":
        raise UsageError(
            f"SAM is for DNA, and this is an index of {alphabet}; choose another format"
        )
    records = _allowed(table_of(index.record_names), _NOT_IN_RECORD_NAMES, "record", MAX_NAME_BYTES)
    if len(set(names := list(each_name(records)))) < len(names):
        raise UsageError(
            "two records have one name as SAM allows it; rename one, or choose another format"
        )
    if max(index.record_lengths) > _LONGEST_RECORD:
        raise UsageError(
            f"SAM allows no record of over {_LONGEST_RECORD:,} bases; choose another format"
        )
    topology = "\tTP:circular" * circular
    header = [
        "@HD\tVN:1.6\tSO:unsorted\tGO:query\n",
        *(
            f"@SQ\tSN:{name}\tLN:{length}{topology}\n"
            for name, length in zip(names, index.record_lengths, strict=True)
            if length
        ),
        f"@PG\tID:anchorindex\tPN:anchorindex\tVN:{__version__}\n",
    ]
    with_none = join_names([table_of("*"), records])
    groups = itertools.groupby(batches, lambda hits: context_of(hits).patterns.first)
    return with_header(
        "".join(header), (line for _, pieces in groups for line in _batch_lines(pieces, with_none))
    )
