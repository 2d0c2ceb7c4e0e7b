"""What a search is asked for."""

from typing import NamedTuple, TypedDict

from ..errors import UsageError
from ..limits import MAX_PATTERN_LENGTH, MAX_TEXT_LENGTH, check_range
from ..text.alphabet import Alphabet


class CountOptions(TypedDict, total=False):
    """The keywords of the methods that take many patterns."""

    mismatches: int
    degenerate: bool
    circular: bool
    max_hits: int | None
    skip_short: bool


class HitOptions(CountOptions, total=False):
    matched: bool


def checked_max_hits(max_hits: int) -> int:
    return check_range("--max-hits", max_hits, 1, 2 * MAX_TEXT_LENGTH)


class Options(NamedTuple):
    both_strands: bool = True
    threads: int = 1
    mismatches: int = 0
    degenerate: bool = False
    circular: bool = False
    max_hits: int | None = None
    skip_below: int = 0  # patterns shorter than this get no hits
    matched: bool = False  # whether hits come with the letters of the text

    @property
    def is_exact(self) -> bool:
        return not self.mismatches and not self.degenerate

    def checked(self, alphabet: Alphabet) -> "Options":
        if self.degenerate and alphabet is Alphabet.TEXT:
            raise UsageError("a text index has no degenerate letters; leave out -d (degenerate)")
        most = None if self.max_hits is None else checked_max_hits(self.max_hits)
        allowed = check_range(
            "the number of mismatches (-m)", self.mismatches, 0, MAX_PATTERN_LENGTH
        )
        return self._replace(mismatches=allowed, max_hits=most)
