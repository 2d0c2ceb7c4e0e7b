"""Patterns as a person types them."""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator

from ...errors import UsageError
from ...runtime.files import is_index
from ...text.alphabet import SEQUENCE_CHARACTERS, WHITESPACE, Alphabet
from ...text.patterns import Patterns
from ..messages import note
from ..settings import Settings
from ..tables.oligos import LABEL, Notation, NotationError, unknown_label, without_known_notation
from .given import PatternSource, listed

_HAS_SUFFIX = re.compile(r"\.[a-z][a-z0-9]{1,4}$")


def checked(pattern: str, alphabet: Alphabet, notation: Notation) -> bytes:
    """Refuse an argument that is more likely a slip than a pattern. Its typist can mend it."""
    if not (pattern if alphabet is Alphabet.TEXT else pattern.strip()):
        raise UsageError("the pattern is empty; give at least one letter")
    is_bases = alphabet is Alphabet.DNA and not pattern.upper().strip("ACGTU")
    is_file = not is_bases and os.path.exists(pattern) and not os.path.isdir(pattern)
    if alphabet is Alphabet.TEXT:
        if is_file:
            note(
                f"searching for the text {pattern!r}; for the lines of that file, use -f {pattern}"
            )
        return os.fsencode(pattern)
    letters = pattern
    if alphabet is Alphabet.DNA and not is_file and not _HAS_SUFFIX.search(pattern):
        try:
            letters = without_known_notation(pattern)
            if label := re.search(LABEL, letters):
                raise unknown_label(label[0])
        except NotationError as error:
            if re.search("(?i)[ACGTU]{6}|[ACGTU]{3} [ACGTU]{3}", pattern) or "/" not in pattern:
                raise UsageError(f"the pattern {pattern[:40]!r}: {error}") from None
    if is_file or letters == "-" or "/" in letters or _HAS_SUFFIX.search(letters):
        use = "use it as the index with -x" if is_index(pattern) else "read it with -f"
        raise UsageError(f"{pattern}: this is a file name, not a pattern; {use} {pattern}")
    if odd := os.fsencode(letters).translate(None, SEQUENCE_CHARACTERS + WHITESPACE):
        raise UsageError(
            f"the pattern {pattern[:40]!r} holds {os.fsdecode(odd)[0]!r}, which cannot be part "
            "of a sequence; remove it, or pass a FASTA file with -f"
        )
    # A label or a sugar that is spelled in letters would be searched for, and not found.
    with contextlib.suppress(NotationError):
        letters = notation.dropped_from(pattern)
    return letters.encode()


class _Typed(PatternSource):
    def __init__(self, patterns: Iterable[str]) -> None:
        self._patterns = [patterns] if isinstance(patterns, str) else list(patterns)

    def _chunks(self, how: Settings) -> Iterator[Patterns]:
        alphabet = how.alphabet or Alphabet.DNA
        notation = Notation("the typed patterns", alphabet is Alphabet.DNA)
        return listed(
            [checked(text, alphabet, notation) for text in self._patterns],
            how._replace(alphabet=alphabet),
        )


def typed_patterns(patterns: Iterable[str]) -> PatternSource:
    """Patterns that are checked as the arguments of `anchorindex query` are."""
    return _Typed(patterns)
