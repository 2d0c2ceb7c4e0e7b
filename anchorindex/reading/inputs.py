"""One input as chunks of records, and the inputs that are no files."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..errors import UsageError
from ..runtime.arrays import offsets_of
from ..runtime.threads import spans
from ..text.alphabet import EVIDENCE, WHITESPACE, Alphabet, Census
from ..text.names import each_name, name_at, table_of
from ..text.reference import Chunk, Reference
from .letters import Letters, as_bytes, is_pair
from .messages import and_more, warn
from .sequences.lines import LOOKED_AT, is_words
from .settings import Settings
from .streams.blocks import BLOCK_BYTES

Record = tuple[str, bytes, int]  # a name, its letters, and its line or 0


class Input(NamedTuple):
    label: str
    alphabet: Alphabet | None  # None: a sequence, whose letters will tell which kind
    chunks: Iterator[Chunk]


def bare_alphabet(sequences: Iterable[bytes]) -> Alphabet:
    census = Census()
    any(census.add(np.frombuffer(sequence, np.uint8)) for sequence in sequences)
    return census.bare_alphabet()


def chunks_of(records: Iterable[Record]) -> Iterator[Chunk]:
    def chunk(names: tuple[str, ...], pieces: tuple[bytes, ...], lines: tuple[int, ...]) -> Chunk:
        starts = offsets_of(np.array(list(map(len, pieces))))[:-1]
        return Chunk(
            np.frombuffer(b"".join(pieces), np.uint8), starts, table_of(names), np.array(lines)
        )

    held, size = [], 0
    for record in records:
        held.append(record)
        size += len(record[1])
        if size >= BLOCK_BYTES or len(held) >= EVIDENCE:
            yield chunk(*zip(*held, strict=True))
            held, size = [], 0
    if held:
        yield chunk(*zip(*held, strict=True))


def records_of(chunks: Iterable[Chunk]) -> list[Record]:
    """The other way round, for an input that is small."""
    heads: list[tuple[str, int]] = []
    pieces: list[list[bytes]] = [[]]
    for chunk in chunks:
        continued, *opened = np.split(chunk.letters, chunk.starts)
        pieces[-1].append(continued.tobytes())
        pieces += [[letters.tobytes()] for letters in opened]
        heads += zip(each_name(chunk.names), chunk.lines.tolist(), strict=True)
    named = zip(heads, pieces[1:], strict=True)
    return [(name, b"".join(parts), line) for (name, line), parts in named]


def _is_placeholder(letters: bytes, is_dna: bool) -> bool:
    return len(letters) < LOOKED_AT and b" " in letters.strip() and is_words(letters, is_dna)


def _alphabet_of_values(values: Iterable[bytes]) -> Alphabet:
    """What FASTA of the same would give, unless they read as text."""
    everything, sequences = Census(), Census()
    for letters in values:
        if everything.add(array := np.frombuffer(letters, np.uint8)):
            sequences.add(array)
            break
        if not _is_placeholder(letters, False):
            sequences.add(array)
    is_dna = sequences.informative() >= 20 and sequences.bare_alphabet() is Alphabet.DNA
    return (
        sequences.sequence_alphabet()
        if is_dna or sequences.is_sequence()
        else everything.bare_alphabet()
    )


def pairs_input(pairs: Iterable[tuple[str, Letters]], alphabet: Alphabet | None) -> Input:
    """Names with their sequences, which are taken once and one at a time."""
    label = "the given sequences"

    def checked(pair: tuple[str, Letters]) -> tuple[str, bytes]:
        if not is_pair(pair):
            raise UsageError(
                "the source mixes (name, sequence) pairs with other things; give one kind"
            )
        name, letters = pair
        if not isinstance(name, str) or not name:
            raise UsageError(f"{name!r} is not a record name; use a str that is not empty")
        return name, as_bytes(letters, f"the sequence of {name!r}")

    def records() -> Iterator[Record]:
        skipped = []
        for name, letters in given:
            if chosen is not Alphabet.TEXT and any(space in letters for space in WHITESPACE):
                if _is_placeholder(letters, chosen is Alphabet.DNA):
                    skipped.append(name)
                    letters = b""
                letters = letters.translate(None, WHITESPACE)
            yield name, letters, 0
        if skipped:
            warn(
                f"{label}: {skipped[0]!r} is words and no sequence, so it is left "
                f"empty{and_more(len(skipped), 'such records')}"
            )

    given, ahead = itertools.tee(map(checked, pairs))
    chosen = alphabet or _alphabet_of_values(letters for _, letters in ahead)
    del ahead  # It would keep every record that the other has passed.
    return Input(label, chosen, chunks_of(records()))


def saved_inputs(path: str, reference: Reference) -> Iterator[Input]:
    """One for each genome of an index. Gaps in DNA come back as N, and others as skipped."""
    names, lengths = (
        list(each_name(reference.names)),
        np.diff(reference.layout.record_starts).tolist(),
    )

    def chunks(records: range) -> Iterator[Chunk]:
        for record in records:
            yield Chunk.opening(names[record])
            if reference.alphabet is Alphabet.DNA:
                for span in spans(lengths[record], BLOCK_BYTES):
                    yield Chunk.continuing(reference.fetch(record, span.start, span.stop))
                continue
            passed_on = 0
            for place, letters in [
                *reference.pieces(record, 0, lengths[record]),
                (lengths[record], b""),
            ]:
                yield Chunk.continuing(letters, place - passed_on)
                passed_on = place + len(letters)

    for first, stop in itertools.pairwise(reference.genome_table("").starts.tolist()):
        yield Input(path, reference.alphabet, chunks(range(first, stop)))


def with_gaps_handled(source: Input, settings: Settings) -> Input:
    """Drop the gaps of an alignment, or say that no hit will span them."""

    def chunks() -> Iterator[Chunk]:
        is_told, name = False, ""
        for chunk in source.chunks:
            if not is_told and chunk.letters.min(initial=255) < ord("A"):
                is_gap = (chunk.letters == ord("-")) | (chunk.letters == ord("."))
                if len(gaps := np.flatnonzero(is_gap)) and settings.ignore_gaps:
                    chunk = chunk._replace(
                        letters=chunk.letters[~is_gap],
                        starts=chunk.starts - gaps.searchsorted(chunk.starts),
                    )
                elif len(gaps):
                    record = int(chunk.starts.searchsorted(gaps[0], "right")) - 1
                    place = (
                        f", line {chunk.lines[record]}"
                        if record >= 0 and chunk.lines[record]
                        else ""
                    )
                    holder = name_at(chunk.names, record) if record >= 0 else name
                    warn(
                        f"{source.label}{place}: {repr(holder) if holder else 'this sequence'} has "
                        "gaps, "
                        "which count as letters and end a match; --ignore-gaps drops them"
                    )
                    is_told = True
            name = name_at(chunk.names, len(chunk.starts) - 1) if len(chunk.starts) else name
            yield chunk

    return source if source.alphabet is Alphabet.TEXT else source._replace(chunks=chunks())
