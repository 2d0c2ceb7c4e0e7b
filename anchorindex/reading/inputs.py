"""One input of a build, as chunks: a file, a mapping of sequences, or a `pyfaidx.Fasta`."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..errors import InputError, UsageError
from ..runtime.arrays import offsets_of
from ..text.alphabet import EVIDENCE, WHITESPACE, Alphabet, Census
from ..text.names import each_name, table_of
from ..text.reference import Chunk, Reference
from .blocks import BLOCK_BYTES
from .formats import after_preamble, head_of, refuse_foreign, syntax_of
from .letters import Letters, as_bytes, is_pair
from .parser import FASTA
from .records import parse_records
from .sources import as_narrow_text, file_name, is_named_like_sequences, label_of, open_source, stem

_LATE_HEADER = re.compile(rb"[\r\n]>[^\r\n]*[\r\n]+[A-Za-z]{20}")
_COMMENT_LINE = re.compile(rb"(?<=[\r\n])[ \t]*[;#][^\r\n]*")


class Input(NamedTuple):
    label: str
    alphabet: Alphabet | None  # None: a sequence, whose letters will tell which kind
    chunks: Iterator[Chunk]


def bare_alphabet(sequences: Iterable[bytes]) -> Alphabet:
    census = Census()
    any(census.add(np.frombuffer(sequence, np.uint8)) for sequence in sequences)
    return census.bare_alphabet()


def file_input(path: str, alphabet: Alphabet | None) -> Input:
    label, source = label_of(path), open_source(path)
    if alphabet is not Alphabet.TEXT:
        head = head_of(source)
        refuse_foreign(label, head)
        if (syntax := syntax_of(head)) is not None:
            chunks = parse_records(label, as_narrow_text(label, source), syntax)
            return Input(label, alphabet, _all_named(label, chunks))
        body = _COMMENT_LINE.sub(b"", after_preamble(head))
        found = alphabet or bare_alphabet([body])
        if _LATE_HEADER.search(head) or _opens_with_title(body, found):
            raise _header_missing(label, head)
        if found is not Alphabet.TEXT or not head.strip():
            chunks = parse_records(label, as_narrow_text(label, source), FASTA)
            return Input(label, alphabet, _one_record(label, stem(path), head, chunks))
        if is_named_like_sequences(path):
            raise _header_missing(label, head)
    chunks = itertools.chain([Chunk.opening(file_name(path))], map(Chunk.continuing, source))
    return Input(label, Alphabet.TEXT, chunks)


def _opens_with_title(body: bytes, alphabet: Alphabet) -> bool:
    """Whether the first line is a name without its '>'. As letters it would shift all hits."""

    def share_of_non_bases(text: bytes) -> float:
        return len(text.translate(None, b"ACGTUNacgtun" + WHITESPACE)) / len(text)

    lines = [line for line in body.splitlines() if line.strip()]
    if len(lines) < 2 or alphabet is Alphabet.TEXT:
        return False
    if alphabet is Alphabet.PROTEIN:
        return 2 * len(lines[0]) < min(len(lines[1]), 80)
    return share_of_non_bases(lines[0]) > 0.1 + 2 * share_of_non_bases(b"".join(lines[1:]))


def _header_missing(label: str, head: bytes) -> InputError:
    line = len((head[: len(head) - len(after_preamble(head))] + b".").splitlines())
    return InputError(
        f"{label}, line {line}: a FASTA header, starting with '>', belongs here; add it or remove "
        "what stands before it, or build with --alphabet text"
    )


def _all_named(label: str, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    for chunk in chunks:
        if len(unnamed := chunk.lines[np.diff(chunk.names.offsets) == 0]):
            raise InputError(f"{label}, line {unnamed[0]}: the header has no name; add one")
        yield chunk


def _one_record(label: str, name: str, head: bytes, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    """A sequence without a header is named after its file."""
    yield Chunk.opening("_".join(name.split()) or "sequence")
    for chunk in chunks:
        if len(chunk.starts):
            raise _header_missing(label, head)
        yield chunk


def pairs_input(pairs: Iterable[tuple[str, Letters]], alphabet: Alphabet | None) -> Input:
    """Names with their sequences, which are taken once and one at a time."""

    def checked(pair: tuple[str, Letters]) -> tuple[str, bytes]:
        if not is_pair(pair):
            raise UsageError(
                "the source mixes (name, sequence) pairs with other things; give one kind"
            )
        name, letters = pair
        if not isinstance(name, str) or not name:
            raise UsageError(f"{name!r} is not a record name; use a str that is not empty")
        return name, as_bytes(letters, f"the sequence of {name!r}")

    def chunk_of(names: list[str], pieces: list[bytes]) -> Chunk:
        starts = offsets_of(np.array(list(map(len, pieces))))[:-1]
        letters = np.frombuffer(b"".join(pieces), np.uint8)
        return Chunk(letters, starts, table_of(names), np.zeros_like(starts))

    def chunks() -> Iterator[Chunk]:
        names, pieces, size = [], [], 0
        for name, letters in records:
            if chosen is not Alphabet.TEXT and any(space in letters for space in WHITESPACE):
                letters = letters.translate(None, WHITESPACE)
            names.append(name)
            pieces.append(letters)
            size += len(letters)
            if size >= BLOCK_BYTES or len(names) >= EVIDENCE:
                yield chunk_of(names, pieces)
                names, pieces, size = [], [], 0
        if names:
            yield chunk_of(names, pieces)

    records, ahead = itertools.tee(map(checked, pairs))
    chosen = alphabet or bare_alphabet(letters for _, letters in ahead)
    del ahead  # It would keep every record that the other has passed.
    return Input("the given sequences", chosen, chunks())


def saved_input(path: str, reference: Reference) -> Input:
    """The records of an index, with its gaps as letters that were skipped."""

    def chunks() -> Iterator[Chunk]:
        lengths = np.diff(reference.layout.record_starts).tolist()
        for record, (name, length) in enumerate(
            zip(each_name(reference.names), lengths, strict=True)
        ):
            yield Chunk.opening(name)
            passed_on = 0
            for place, letters in itertools.chain(
                reference.pieces(record, 0, length), [(length, b"")]
            ):
                yield Chunk.continuing(letters, place - passed_on)
                passed_on = place + len(letters)

    return Input(path, reference.alphabet, chunks())
