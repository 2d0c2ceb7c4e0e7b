"""What a search is asked for."""

import re
from typing import NamedTuple, TypedDict

from ..errors import UsageError
from ..limits import (
    DEFAULT_MAX_SIZE,
    MAX_PAM_LENGTH,
    MAX_PATTERN_LENGTH,
    MAX_TEXT_LENGTH,
    Sizes,
    check_range,
)
from ..runtime.progress import Progress, no_progress
from ..text.alphabet import Alphabet


class MoreOptions(TypedDict, total=False):
    """Keywords of every search."""

    edits: int | None
    best: bool
    pam: str | None
    pam5: str | None
    clamp: int


class MatchOptions(MoreOptions, total=False):
    mismatches: int
    degenerate: bool
    circular: bool


class CountOptions(MatchOptions, total=False):
    """Those of the methods that take many patterns."""

    max_hits: int | None
    skip_short: bool


class TallyOptions(CountOptions, total=False):
    by_distance: bool


class HitOptions(CountOptions, total=False):
    matched: bool
    cigar: bool


def checked_max_hits(max_hits: int) -> int:
    return check_range("--max-hits", max_hits, 1, 2 * MAX_TEXT_LENGTH)


class PcrOptions(TypedDict, total=False):
    """The keywords of a search for products."""

    mismatches: int
    clamp: int
    anneal: int | None
    probe: str | None
    min_size: int
    max_size: int
    circular: bool


class Pairing(NamedTuple):
    anneal: int | None = None
    min_size: int = 0
    max_size: int = DEFAULT_MAX_SIZE

    def checked(self) -> "Pairing":
        most = check_range("--max-size", self.max_size, 1, MAX_TEXT_LENGTH)
        anneal = self.anneal
        anneal = None if anneal is None else check_range("--anneal", anneal, 1, MAX_PATTERN_LENGTH)
        if (least := check_range("--min-size", self.min_size, 0, MAX_TEXT_LENGTH)) > most:
            raise UsageError(f"--min-size {least} is above --max-size {most}; raise --max-size")
        return Pairing(anneal, least, most)


class Options(NamedTuple):
    both_strands: bool = True
    threads: int = 1
    mismatches: int = 0
    edits: int | None = None
    degenerate: bool = False
    circular: bool = False
    best: bool = False
    pam: str | None = None
    pam5: str | None = None
    clamp: int = 0
    max_hits: int | None = None
    skip_below: int = 0  # patterns shorter than this get no hits
    texts: tuple[str, ...] = ()  # the columns of text that rows come with
    by_genome: bool = False
    by_distance: bool = False
    pairing: Pairing | None = None  # With it, the patterns are assays and the rows products.
    sizes: Sizes = Sizes()
    progress: Progress = no_progress

    @property
    def distance(self) -> int:
        """The most by which a hit may differ."""
        return self.edits or self.mismatches

    @property
    def motif(self) -> str:
        """The PAM, on whichever side it is."""
        return self.pam or self.pam5 or ""

    @property
    def count_columns(self) -> int:
        return self.distance + 1 if self.by_distance else 1

    @property
    def is_exact(self) -> bool:
        return not (self.mismatches or self.degenerate or self.motif) and self.edits is None

    @property
    def numbers(self) -> tuple[str, ...]:
        """The columns of numbers that rows come with, beside their places."""
        if self.pairing:
            sides = "left_primer", "right_primer", "left_mismatches", "right_mismatches"
            return "size", *sides, "probe_mismatches"
        if self.edits is not None:
            return "distance", "length", "gaps"
        return () if self.is_exact else ("distance",)

    @property
    def keep(self) -> int | None:
        """The hits to find of each pattern: one more than the limit shows that it cut."""
        return None if self.max_hits is None else self.max_hits + 1

    def checked(self, alphabet: Alphabet) -> "Options":
        if self.degenerate and alphabet is Alphabet.TEXT:
            raise UsageError("a text index has no degenerate letters; leave out -d (degenerate)")
        if self.edits and self.mismatches:
            raise UsageError("edits include mismatches; give either -e (edits) or -m (mismatches)")
        if self.pam is not None and self.pam5 is not None:
            raise UsageError("a guide has one PAM; give either --pam or --pam5")

        def number(what: str, value: int) -> int:
            return check_range(what, value, 0, MAX_PATTERN_LENGTH)

        edits = None if self.edits is None else number("the number of edits (-e)", self.edits)
        return self._replace(
            mismatches=number("the number of mismatches (-m)", self.mismatches),
            edits=None if self.mismatches else edits,
            clamp=number("--clamp", self.clamp),
            pam=_checked_pam(self.pam, alphabet),
            pam5=_checked_pam(self.pam5, alphabet),
            max_hits=None if self.max_hits is None else checked_max_hits(self.max_hits),
        )


def _checked_pam(pam: str | None, alphabet: Alphabet) -> str | None:
    if pam is None:
        return None
    if alphabet is not Alphabet.DNA:
        raise UsageError(f"a PAM is for DNA, and this is an index of {alphabet}; leave it out")
    if not isinstance(pam, str) or not re.fullmatch(
        f"(?ai)[ACGTURYSWKMBDHVN]{{1,{MAX_PAM_LENGTH}}}", pam
    ):
        raise UsageError(f"the PAM is {pam!r}; give 1 to {MAX_PAM_LENGTH} IUPAC codes, such as NGG")
    return pam.upper().replace("U", "T")
