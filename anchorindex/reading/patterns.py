"""Read patterns, from a file or from Python, in batches of bounded size."""

import itertools
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError, InputWarning, UsageError
from ..limits import MAX_PATTERN_LENGTH
from ..runtime.arrays import offsets_of
from ..runtime.files import is_index
from ..text.alphabet import SEQUENCE_CHARACTERS, WHITESPACE, Alphabet
from ..text.names import NameTable, join_names, name_at, no_names
from ..text.patterns import Patterns, from_joined, in_place
from ..text.reference import Chunk
from .formats import after_preamble, head_of, refuse_foreign, syntax_of
from .inputs import Letters, as_bytes
from .parser import LINES
from .records import parse_records
from .sources import as_narrow_text, is_named_like_sequences, label_of, open_source

BATCH_PATTERNS = 1 << 15
_BATCH_LETTERS = 1 << 24
_FIRST_BATCH = 64  # patterns, which are joined in Python: a few should need no kernel
_LIKE_A_PATH = re.compile(r"^-$|/|\.[a-z][a-z0-9]{1,4}$")
_TOO_LONG = f"a pattern is longer than {MAX_PATTERN_LENGTH:,} letters; search it in parts"


def _joined(patterns: Sequence[Any]) -> Patterns:
    try:
        letters = "".join(patterns).encode("ascii")
    except (TypeError, UnicodeError):
        patterns = [as_bytes(pattern, "a pattern") for pattern in patterns]
        letters = b"".join(patterns)
    offsets = offsets_of(np.fromiter(map(len, patterns), np.int64, len(patterns)))
    return from_joined(np.frombuffer(letters, np.uint8), offsets, no_names(len(patterns)))


def given_patterns(patterns: Iterable[Letters]) -> Iterator[Patterns]:
    if isinstance(patterns, Letters):
        raise UsageError("expected several patterns but got one; put it in a list")
    if isinstance(patterns, Mapping):
        raise UsageError("expected patterns but got a mapping; pass its values()")
    remaining = iter(patterns)
    first, count = 0, _FIRST_BATCH
    while given := (
        patterns[first : first + count]  # A slice is several times as fast as iterating.
        if type(patterns) is list
        else list(itertools.islice(remaining, count))
    ):
        first += count
        batch = (len(given) > _FIRST_BATCH and in_place(given)) or _joined(given)
        if batch.sizes.max() > MAX_PATTERN_LENGTH:
            raise UsageError(_TOO_LONG)
        yield batch
        # Patterns tend to be of one length, so this batch says how many make the next.
        count = min(BATCH_PATTERNS, _BATCH_LETTERS * batch.size // (int(batch.sizes.sum()) + 1) + 1)


def check_not_empty(pattern: Letters, alphabet: Alphabet) -> None:
    letters = as_bytes(pattern, "the pattern")
    if not letters or (alphabet is not Alphabet.TEXT and letters.isspace()):
        raise UsageError("the pattern is empty; give at least one letter")


def check_typed_patterns(patterns: Sequence[str], alphabet: Alphabet) -> None:
    """Refuse command-line arguments that are more likely a slip than a pattern."""
    for pattern in patterns:
        check_not_empty(pattern, alphabet)
        letters = os.fsencode(pattern)
        odd = letters.translate(None, SEQUENCE_CHARACTERS + WHITESPACE)
        is_bases = alphabet is Alphabet.DNA and not letters.upper().strip(b"ACGTU")
        is_file = not is_bases and os.path.exists(pattern) and not os.path.isdir(pattern)
        if is_file or (alphabet is not Alphabet.TEXT and _LIKE_A_PATH.search(pattern)):
            use = "use it as the index with -x" if is_index(pattern) else "read it with -f"
            raise UsageError(f"{pattern}: this is a file name, not a pattern; {use} {pattern}")
        if odd and alphabet is not Alphabet.TEXT:
            raise UsageError(
                f"the pattern {pattern[:40]!r} holds {os.fsdecode(odd)[0]!r}, which cannot be part "
                "of a sequence; remove it, or pass a FASTA file with -f"
            )


def file_patterns(path: str, alphabet: Alphabet) -> Iterator[Patterns]:
    """For a text index every line is a pattern, unless the file is named like FASTA or FASTQ."""
    label, source = label_of(path), open_source(path)
    head, verbatim = head_of(source), alphabet is Alphabet.TEXT
    if not verbatim:
        refuse_foreign(label, head)
    syntax = syntax_of(head) if not verbatim or is_named_like_sequences(path) else None
    if syntax is None and not verbatim and re.search(rb"[A-Za-z]\t+[A-Za-z]", after_preamble(head)):
        message = f"{label}: a line is one pattern, tabs or not; cut a table down to one column"
        warnings.warn(message, InputWarning, stacklevel=1)
    narrow = as_narrow_text(label, source)
    return _batches(
        label, parse_records(label, narrow, LINES if syntax is None else syntax, verbatim)
    )


def _batches(label: str, chunks: Iterator[Chunk]) -> Iterator[Patterns]:
    """Whole records only: the last one held may go on in the next chunk."""
    held: list[Chunk] = []
    letters = records = last_length = last_line = 0
    for chunk in chunks:
        held.append(chunk)
        letters += len(chunk.letters)
        records += len(chunk.starts)
        last_length += chunk.starts[0] if len(chunk.starts) else len(chunk.letters)
        if last_length > MAX_PATTERN_LENGTH:
            raise InputError(f"{label}, line {last_line}: {_TOO_LONG}")
        if len(chunk.starts):
            last_length, last_line = len(chunk.letters) - chunk.starts[-1], chunk.lines[-1]
        if records > 1 and (records > BATCH_PATTERNS or letters > _BATCH_LETTERS):
            whole, last = _split_last(held)
            yield whole
            held, letters, records = [last], len(last.letters), 1
    if records:
        yield _split_last([*held, Chunk.opening("")])[0]


def _split_last(chunks: list[Chunk]) -> tuple[Patterns, Chunk]:
    """All records but the last as patterns, and the last as a chunk."""
    bases = offsets_of(np.array([len(chunk.letters) for chunk in chunks]))
    starts = np.concatenate([c.starts + base for c, base in zip(chunks, bases, strict=False)])
    letters = np.concatenate([chunk.letters for chunk in chunks])
    names, count = join_names([chunk.names for chunk in chunks]), len(starts) - 1
    last = Chunk.opening(name_at(names, count))._replace(letters=letters[starts[-1] :])
    leading = NameTable(names.data[: names.offsets[count]], names.offsets[:-1])
    return from_joined(letters, starts, leading), last
