"""Patterns as a person types them."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence

from ..errors import UsageError
from ..runtime.files import is_index
from ..text.alphabet import SEQUENCE_CHARACTERS, WHITESPACE, Alphabet
from ..text.patterns import Patterns
from .patterns import PatternSource, pattern_batches

_LIKE_A_PATH = re.compile(r"^-$|/|\.[a-z][a-z0-9]{1,4}$")


def _check(patterns: Sequence[str], alphabet: Alphabet) -> None:
    """Refuse command-line arguments that are more likely a slip than a pattern."""
    for pattern in patterns:
        letters = os.fsencode(pattern)
        if not (letters if alphabet is Alphabet.TEXT else letters.strip()):
            raise UsageError("the pattern is empty; give at least one letter")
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


class _Typed(PatternSource):
    def __init__(self, patterns: Iterable[str]) -> None:
        self._patterns = [patterns] if isinstance(patterns, str) else list(patterns)

    def _batches(self, alphabet: Alphabet, qualities: bool) -> Iterator[Patterns]:
        _check(self._patterns, alphabet)
        return pattern_batches([os.fsencode(pattern) for pattern in self._patterns], alphabet)


def typed_patterns(patterns: Iterable[str]) -> PatternSource:
    """Patterns that are checked as the arguments of `anchorindex query` are."""
    return _Typed(patterns)
