"""The three alphabets, and telling them apart."""

import enum
import string
from collections.abc import Iterable

import numpy as np

from ..errors import UsageError
from ..runtime.arrays import Bytes, Ints
from ..runtime.jit import inline
from .words import BYTE_SHIFT, DNA_SHIFT

WHITESPACE = string.whitespace.encode()
# What a sequence may hold: letters, stop codons and alignment gaps.
SEQUENCE_CHARACTERS = string.ascii_letters.encode() + b"*-."
BASE_CODES = bytes.maketrans(b"ACGTU", b"\0\1\2\3\3")  # upper-case DNA as the text packs it
BASE_LETTERS = bytes.maketrans(b"\0\1\2\3", b"ACGT")
_PROTEIN_ONLY = b"EFIJLOPQZ"  # the letters that are no IUPAC nucleotide code
EVIDENCE = 1 << 16  # letters other than N and X that settle the question

_IS_UNKNOWN = np.isin(np.arange(256), list(b"NXnx"))
_RARE_IN_PROTEIN = b"BJOUZ"  # but an eighth of English


class Alphabet(enum.StrEnum):
    DNA = "dna"
    PROTEIN = "protein"
    TEXT = "text"

    @property
    def shift(self) -> int:
        """A packed letter takes 1 << shift bits."""
        return DNA_SHIFT if self is Alphabet.DNA else BYTE_SHIFT


def parse_alphabet(name: str) -> Alphabet | None:
    """None stands for "auto"."""
    if name != "auto" and name not in list(Alphabet):
        raise UsageError(f"there is no alphabet {name!r}; choose auto, dna, protein or text")
    return None if name == "auto" else Alphabet(name)


def upper_case(letters: Bytes) -> Bytes:
    is_lower = letters - np.uint8(ord("a")) < 26
    return letters - (is_lower.view(np.uint8) << np.uint8(5))


class Census:
    """How often each byte occurs at the start of an input."""

    def __init__(self) -> None:
        self.counts: Ints = np.zeros(256, np.int64)

    def add(self, letters: Bytes) -> bool:
        """Count letters until there is enough evidence, and say whether there is.

        Counting stops at the same letter however the input is cut into chunks.
        """
        start = 0
        while (missing := EVIDENCE - self.counts.sum() + self._either_case(b"NX")) and start < len(
            letters
        ):
            known = np.flatnonzero(~_IS_UNKNOWN[letters[start : start + EVIDENCE]])
            size = int(known[missing - 1]) + 1 if len(known) >= missing else EVIDENCE
            self.counts += np.bincount(letters[start : start + size], minlength=256)
            start += size
        return not missing

    def _total(self, characters: Iterable[int]) -> int:
        return int(self.counts[list(characters)].sum())

    def _either_case(self, letters: bytes) -> int:
        return self._total(letters + letters.lower())

    def informative(self) -> int:
        return self._either_case(string.ascii_uppercase.encode()) - self._either_case(b"NX")

    def has_every_base(self) -> bool:
        return all(self._either_case(base) for base in (b"A", b"C", b"G", b"TU"))

    def sequence_alphabet(self) -> Alphabet:
        """For letters that are known to be a sequence. N and X are evidence of neither kind."""
        informative, bases = self.informative(), self._either_case(b"ACGTU")
        foreign = self._either_case(_PROTEIN_ONLY)
        has_inosine_only = foreign == self._either_case(b"I") and self.has_every_base()
        if bases >= (0.75 if has_inosine_only else 0.9) * informative:
            return Alphabet.DNA
        # A third of any protein is letters that DNA lacks, however many IUPAC codes it has.
        is_enough = 2 * bases >= informative or informative >= 100
        if not foreign and self.has_every_base() and is_enough:
            return Alphabet.DNA
        return Alphabet.PROTEIN

    def is_unlike_protein(self) -> bool:
        """Whether letters that are no DNA are too often ones that protein hardly has."""
        return (
            self.informative() >= 200
            and self._either_case(_RARE_IN_PROTEIN) > 0.08 * self.informative()
        )

    def is_sequence(self) -> bool:
        """Whether these are enough capitals, with nothing between them, to be no words."""
        others = self.counts.sum() - self._total(string.ascii_uppercase.encode() + b"*-.")
        return not others and self.informative() >= 20 and not self.is_unlike_protein()

    def bare_alphabet(self) -> Alphabet:
        """For bytes without a header, which may be prose or anything else."""
        letters = self._either_case(string.ascii_uppercase.encode())
        marks = self.counts.sum() - self._total(SEQUENCE_CHARACTERS + WHITESPACE)
        # DNA with a stray mark or numbered lines is still DNA, for the parser to complain about.
        is_clean = not marks or (4 * marks <= letters and self.has_every_base())
        if letters and is_clean and self.sequence_alphabet() is Alphabet.DNA:
            return Alphabet.DNA
        if marks or not letters:
            return Alphabet.TEXT
        has_words = self._total(b" ") and self._total(string.ascii_lowercase.encode())
        if has_words or self._either_case(_RARE_IN_PROTEIN) > 0.02 * letters:
            return Alphabet.TEXT
        return Alphabet.PROTEIN


@inline
def is_blank(letter: int) -> bool:
    return letter == 32 or 9 <= letter <= 13


def normal_letters(letters: bytes, alphabet: Alphabet) -> bytes:
    """A pattern as it is searched for."""
    return letters if alphabet is Alphabet.TEXT else letters.translate(None, WHITESPACE).upper()
