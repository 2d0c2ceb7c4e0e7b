"""What a search is asked for."""

from typing import NamedTuple, TypedDict

from ..errors import UsageError
from ..limits import MAX_PATTERN_LENGTH, MAX_TEXT_LENGTH, Sizes, check_range
from ..runtime.progress import Progress, no_progress
from ..text.alphabet import Alphabet


class MatchOptions(TypedDict, total=False):
    """The keywords that say what a hit is."""

    mismatches: int
    degenerate: bool
    circular: bool


class CountOptions(MatchOptions, total=False):
    """Those of the methods that take many patterns."""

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
    texts: tuple[str, ...] = ()  # the columns of text that rows come with
    by_genome: bool = False
    sizes: Sizes = Sizes()
    progress: Progress = no_progress

    @property
    def distance(self) -> int:
        """The most by which a hit may differ."""
        return self.mismatches

    @property
    def is_exact(self) -> bool:
        return not self.distance and not self.degenerate

    @property
    def numbers(self) -> tuple[str, ...]:
        """The columns of numbers that rows come with, beside their places."""
        return () if self.is_exact else ("distance",)

    @property
    def keep(self) -> int | None:
        """The hits to find of each pattern: one more than the limit shows that it cut."""
        return None if self.max_hits is None else self.max_hits + 1

    def checked(self, alphabet: Alphabet) -> "Options":
        if self.degenerate and alphabet is Alphabet.TEXT:
            raise UsageError("a text index has no degenerate letters; leave out -d (degenerate)")
        most = None if self.max_hits is None else checked_max_hits(self.max_hits)
        allowed = check_range(
            "the number of mismatches (-m)", self.mismatches, 0, MAX_PATTERN_LENGTH
        )
        return self._replace(mismatches=allowed, max_hits=most)
