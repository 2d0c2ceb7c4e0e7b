"""Every scheme by name: fit one to a text, or restore one from an index."""

from dataclasses import dataclass

import numpy as np

from ..errors import UsageError
from ..limits import MAX_ORDERS, check_min_length, check_range
from ..runtime.arrays import Bytes, Ints, ints
from ..text.alphabet import Alphabet
from ..text.packing import unpack
from ..text.words import DNA_SHIFT, PackedText
from . import minimizer_scan as kinds
from . import tuning
from .decycling import decycling_weights
from .greedy import greedy_kmers
from .max_suffix import MaxSuffixScheme
from .minimizers import BD_NAMES, KINDS, MinimizerScheme, parameter_range
from .mod import MOD_NAMES, ModScheme
from .orders import CharacterOrder, rank_table
from .scheme import Scheme, sparsest
from .sus import SusScheme

SUS_NAMES = ("sus", "sus-lex", "sus-alternating", "sus-tuned")
MINIMIZER_NAMES = tuple(name for name in KINDS if name not in BD_NAMES)
SCHEME_NAMES = (*SUS_NAMES, "max-suffix", *BD_NAMES, *MINIMIZER_NAMES, *MOD_NAMES)
MULTI_ORDER_NAMES = ("sus", "sus-tuned")
CUSTOM_NAME = "sus-custom"

_MOST_VALUES_TRIED = 32  # for `bd`; the others stop at k-mers that fill a word
_FINALISTS = 5


def parameter_name(scheme: str | CharacterOrder) -> str | None:
    """ "k", "r", or None for a scheme without a parameter."""
    return None if scheme == "max-suffix" else "r" if scheme in BD_NAMES else "k"


def _valid_values(name: str, min_length: int, shift: int) -> range:
    name = "minimizer-random" if name == "minimizer-mod" else name
    return parameter_range(name, min_length, shift) if name in KINDS else range(1, min_length + 1)


@dataclass(frozen=True)
class SchemeChoice:
    """What a user asked for, checked as far as that is possible before the text is read."""

    scheme: str | CharacterOrder
    min_length: int
    orders: int = 1
    k: int | None = None
    r: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "min_length", check_min_length(self.min_length))
        orders = check_range("the number of orders (--orders)", self.orders, 1, MAX_ORDERS)
        object.__setattr__(self, "orders", orders)
        if not isinstance(self.scheme, CharacterOrder) and self.scheme not in SCHEME_NAMES:
            raise UsageError(
                f"there is no scheme {self.scheme!r}; choose from {', '.join(SCHEME_NAMES)}"
            )
        if self.orders > 1 and self.scheme not in MULTI_ORDER_NAMES:
            raise UsageError("several orders need the scheme sus or sus-tuned; use one of those")
        for name, value, owners in (
            ("k", self.k, "minimizers and SUS-anchors"),
            ("r", self.r, "bd-anchors"),
        ):
            if value is not None and parameter_name(self.scheme) != name:
                raise UsageError(f"-{name} is a parameter of {owners} only; leave it out")
        values = self._values(DNA_SHIFT)  # DNA allows the widest range.
        if self.k is not None:
            object.__setattr__(self, "k", values[0])

    def _values(self, shift: int) -> range:
        """The value of the parameter that was given, or those to try."""
        name = self.scheme if isinstance(self.scheme, str) else CUSTOM_NAME
        valid = _valid_values(name, self.min_length, shift)
        given = self.r if name in BD_NAMES else self.k
        if given is None:
            return valid[: _MOST_VALUES_TRIED if name == "bd" else 64 >> shift]
        what = f"-{parameter_name(name)} of {name} at -l {self.min_length}"
        given = check_range(what, given, valid[0], valid[-1])
        return range(given, given + 1)

    def fit(self, text: PackedText, alphabet: Alphabet, threads: int) -> Scheme:
        """The scheme, with all that was left open chosen for the lowest density on a sample."""
        name, length, shift = self.scheme, self.min_length, text.shift
        values = self._values(shift)
        k = values[0]  # SUS-anchors need no k to avoid ties, and have 1 unless it is given.
        if isinstance(name, CharacterOrder):
            return SusScheme(CUSTOM_NAME, length, [rank_table(name, alphabet)], int(name.cycle), k)
        if name == "sus":
            return SusScheme(name, length, tuning.fixed_orders(shift, self.orders), k=k)
        if name == "sus-tuned":
            first = tuning.tuned_order(text, length, k, threads)
            tables = tuning.complement(first, self.orders, text, length, k, threads)
            return SusScheme(name, length, tables, k=k)
        if name in SUS_NAMES:
            return SusScheme.standard(name, length, shift, k)
        if name == "max-suffix":
            return MaxSuffixScheme(length, shift)
        if name == "mod-sus":
            return ModScheme(name, length, shift, k)
        schemes = [
            ModScheme(name, length, shift, value)
            if name == "minimizer-mod"
            else MinimizerScheme(name, length, shift, value, _table(name, text, value, length))
            for value in values
        ]
        if len(schemes) == 1:
            return schemes[0]
        windows = min(max(1 << 20, length << 13), 1 << 22)
        return sparsest(schemes, text, windows, threads, _FINALISTS)


def _letters(text: PackedText) -> bytes:
    """The distinct letters of a sample of the text, in order."""
    starts = range(0, text.length, max(1 << 10, text.length >> 6))
    found = set(b"".join(unpack(text, start, start + (1 << 10)) for start in starts))
    return bytes(sorted(found or {0}))


def _table(name: str, text: PackedText, k: int, min_length: int) -> Ints:
    """What a minimizer order needs beyond k; `MinimizerScheme` lists the cases."""
    kind = KINDS[name]
    if kind in (kinds.ABB, kinds.ABB_PLUS):
        return np.array([0 if text.shift == DNA_SHIFT else _letters(text)[0]])
    if kind == kinds.DECYCLING:
        return decycling_weights(k)
    if kind == kinds.TABLE:
        return greedy_kmers(_letters(text), text.shift, k, min_length)
    return ints(0)


def restore_scheme(
    name: str, min_length: int, shift: int, parameters: dict[str, int], table: Bytes
) -> Scheme | None:
    """The scheme that an index stores, or None if its name is unknown to this version."""
    if name in (*SUS_NAMES, CUSTOM_NAME):
        return SusScheme.restore(name, min_length, shift, parameters, table)
    if name in KINDS:
        return MinimizerScheme.restore(name, min_length, shift, parameters, table)
    if name in MOD_NAMES:
        most = _valid_values(name, min_length, shift)[-1]
        return ModScheme(name, min_length, shift, check_range("k", parameters["k"], 1, most))
    return MaxSuffixScheme(min_length, shift) if name == "max-suffix" else None
