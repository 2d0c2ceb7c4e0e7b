"""Parse a file of patterns on all workers, for as long as there is nothing to say about it.

The file is cut into blocks where a record seems to begin. A worker takes a block only if it is
whole records of plain letters. From the first block that is not, the ordinary parser reads on. So
every message is that parser's, whatever the number of threads, and a wrong cut costs only time.
"""

import collections
import itertools
import re
from collections.abc import Generator, Iterable, Iterator

import numpy as np

from ...limits import MAX_NAME_BYTES
from ...runtime.arrays import ints
from ...runtime.primitives import BYTE_LANES
from ...runtime.threads import read_ahead, spans
from ...text.alphabet import Alphabet
from ...text.names import NameTable
from ...text.reference import Chunk
from ..settings import Settings
from . import parser
from .lines import Expected
from .notation import is_plain
from .parser import FASTA, FASTQ, LINES, Parsed, Rules, parse_block

_MOST_BLOCKS = 8  # in which no record begins, before the ordinary parser takes over
_LEAST_RECORD_BYTES = 12  # on average, for which a worker makes room
_TRIES = 8
_OPENINGS = {FASTA: b"\n>", FASTQ: b"\n@", LINES: b"\n"}
_READ = re.compile(rb"@[^\n]*+\n[A-Za-z.]*+\r?\n\+")

Pieces = list[memoryview]


def _last_opening(piece: bytes, span: slice, syntax: int) -> int:
    stop = span.stop
    for _ in range(_TRIES):
        stop = piece.rfind(_OPENINGS[syntax], span.start, stop)
        if stop < 0 or syntax != FASTQ or _READ.match(piece, stop + 1):
            return stop + 1
    return 0


def _blocks(source: Iterable[bytes], syntax: int, size: int) -> Iterator[tuple[Pieces, bool]]:
    """Each with whether it seems to end with a record."""
    held, total = Pieces(), 0
    for piece in source:
        for span in spans(len(piece), size):
            total += span.stop - span.start
            if total >= size and (cut := _last_opening(piece, span, syntax)):
                yield [*held, memoryview(piece)[span.start : cut]], True
                held, total = [memoryview(piece)[cut : span.stop]], span.stop - cut
                continue
            held.append(memoryview(piece)[span])
            if total > _MOST_BLOCKS * max(size, MAX_NAME_BYTES):
                yield held, False
                held, total = [], 0
    if total:
        yield held, True


def _parsed(pieces: Pieces, rules: Rules, qualities: bool) -> tuple[Chunk, int] | None:
    """The records, whose lines count from 0, and the number of lines."""
    ending = [np.frombuffer(b"\n", np.uint8)] * (bytes(pieces[-1][-1:]) != b"\n")
    block = np.concatenate([*(np.frombuffer(piece, np.uint8) for piece in pieces), *ending])
    room, records = len(block) + BYTE_LANES, len(block) // _LEAST_RECORD_BYTES + 1024
    letters, names, scores = (np.empty(size, np.uint8) for size in (room, room, room * qualities))
    parsed = Parsed(letters, ints(records), ints(records), names, ints(records + 1), scores)
    state = np.zeros(parser.STATE_SLOTS, np.int64)
    parsed.name_offsets[0] = 0
    status = parse_block(block, rules, state, parsed)
    count, size = state[parser.RECORDS], state[parser.LETTERS]
    offsets = parsed.name_offsets[: count + 1].copy()
    names = names[: offsets[-1]].copy()
    if (
        status != parser.OK
        or state[parser.READ] < len(block)
        or state[parser.SKIPPED]
        or state[parser.JOINED]
        or (rules.syntax == FASTQ and state[parser.PART] != parser.BETWEEN_RECORDS)
        or names.max(initial=0) > 127
        or np.diff(offsets).max(initial=0) > MAX_NAME_BYTES
        or (rules.judges_lines and not is_plain(letters[:size], rules.expected.is_dna))
    ):
        return None
    starts, lines = parsed.starts[:count].copy(), parsed.lines[:count].copy()
    table, kept = NameTable(names, offsets), scores[:size] if qualities else None
    return Chunk(letters[:size], starts, table, lines, 0, kept, True), int(state[parser.LINE])


def plain_chunks(
    source: Iterable[bytes], syntax: int, settings: Settings, expected: Expected, line: int
) -> Generator[Chunk, None, tuple[Iterator[bytes], int]]:
    """Returns the bytes that are left for the ordinary parser, and their first line."""
    workers, is_text = settings.workers, settings.alphabet is Alphabet.TEXT
    classes = np.full(256, parser.LETTER if is_text else parser.FORBIDDEN, np.uint8)
    classes[[*range(65, 91), *range(97, 123), *b"." * (syntax == FASTQ)]] = parser.LETTER
    classes[list(b"\r\n")] = parser.LINE_END
    rules = Rules(syntax, classes, settings.full_names, not is_text and syntax != FASTQ, expected)
    qualities = settings.qualities and syntax == FASTQ
    blocks = read_ahead(_blocks(source, syntax, settings.sizes.block_bytes), workers.threads)
    unread, failures = collections.deque[Pieces](), list[Exception]()

    def handed_out() -> Iterator[tuple[Pieces, bool]]:
        try:
            for block in blocks:
                unread.append(block[0])
                yield block
        except Exception as error:  # It comes after whatever is wrong with the blocks before it.
            failures.append(error)

    def parse(block: tuple[Pieces, bool]) -> tuple[Chunk, int] | None:
        return _parsed(block[0], rules, qualities) if block[1] else None

    def rest() -> Iterator[bytes]:
        for pieces in itertools.chain(unread, (pieces for pieces, _ in blocks)):
            yield from map(bytes, pieces)
        if failures:
            raise failures[0]

    # Opening a file reads its first block, and that should start no thread.
    tasks = handed_out()
    for result in itertools.chain(
        map(parse, itertools.islice(tasks, 1)), workers.map(parse, tasks)
    ):
        if result is None:
            break
        unread.popleft()
        yield result[0]._replace(lines=result[0].lines + line)
        line += result[1]
    return rest(), line
