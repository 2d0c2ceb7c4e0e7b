"""One input of a build, as chunks: a file, a mapping of sequences, or a `pyfaidx.Fasta`."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..errors import InputError, UsageError
from ..runtime.arrays import offsets_of
from ..text.alphabet import EVIDENCE, WHITESPACE, Alphabet, Census
from ..text.names import table_of
from ..text.reference import Chunk
from .blocks import BLOCK_BYTES
from .formats import after_preamble, head_of, refuse_foreign, syntax_of
from .parser import FASTA
from .records import parse_records
from .sources import as_narrow_text, file_name, is_named_like_sequences, label_of, open_source, stem

Letters = str | bytes | bytearray | memoryview

_LATE_HEADER = re.compile(rb"[\r\n]>[^\r\n]*[\r\n]+[A-Za-z]{20}")
_COMMENT_LINE = re.compile(rb"(?<=[\r\n])[ \t]*[;#][^\r\n]*")


class Input(NamedTuple):
    label: str
    alphabet: Alphabet | None  # None: a sequence, whose letters will tell which kind
    chunks: Iterator[Chunk]


def as_bytes(letters: Letters, what: str) -> bytes:
    if isinstance(letters, str):
        return letters.encode(errors="surrogateescape")
    if isinstance(letters, bytes | bytearray | memoryview):
        return bytes(letters)
    raise UsageError(f"{what} is of type {type(letters).__name__}; give a str or bytes")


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


def mapping_input(sequences: Mapping[str, Letters], alphabet: Alphabet | None) -> Input:
    def letters_of(name: str) -> bytes:
        if not isinstance(name, str) or not name:
            raise UsageError(f"{name!r} is not a record name; use a str that is not empty")
        return as_bytes(sequences[name], f"the sequence of {name!r}")

    def chunks() -> Iterator[Chunk]:
        names, pieces, size = [], [], 0
        for number, name in enumerate(sequences, 1):
            letters = letters_of(name)
            if chosen is not Alphabet.TEXT and any(space in letters for space in WHITESPACE):
                letters = letters.translate(None, WHITESPACE)
            names.append(name)
            pieces.append(letters)
            size += len(letters)
            if size >= BLOCK_BYTES or len(names) >= EVIDENCE or number == len(sequences):
                starts = offsets_of(np.array(list(map(len, pieces))))[:-1]
                joined = np.frombuffer(b"".join(pieces), np.uint8)
                yield Chunk(joined, starts, table_of(names), np.zeros_like(starts))
                names, pieces, size = [], [], 0

    chosen = alphabet or bare_alphabet(map(letters_of, sequences))
    return Input("the given sequences", chosen, chunks())
