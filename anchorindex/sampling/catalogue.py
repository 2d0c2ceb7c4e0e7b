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
from .minimizers import BD_NAMES, KINDS, MinimizerScheme, parameter_range
from .orders import CharacterOrder, rank_table
from .scheme import Scheme, sparsest
from .sus import SusScheme

SUS_NAMES = ("sus", "sus-lex", "sus-alternating", "sus-tuned")
SCHEME_NAMES = (*SUS_NAMES, *BD_NAMES, *(name for name in KINDS if name not in BD_NAMES))
MULTI_ORDER_NAMES = ("sus", "sus-tuned")
CUSTOM_NAME = "sus-custom"

_MOST_VALUES_TRIED = 32
_FINALISTS = 5


def parameter_name(scheme: str | CharacterOrder) -> str | None:
    """ "k", "r", or None for a scheme without a parameter."""
    if not isinstance(scheme, str) or scheme not in KINDS:
        return None
    return "r" if scheme in BD_NAMES else "k"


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
        for name, value, owners in (("k", self.k, "minimizers"), ("r", self.r, "bd-anchors")):
            if value is not None and parameter_name(self.scheme) != name:
                raise UsageError(f"-{name} is a parameter of {owners} only; leave it out")
        if parameter_name(self.scheme):
            self._values(DNA_SHIFT)  # DNA allows the widest range.

    def _values(self, shift: int) -> range:
        """The value of the parameter that was given, or those to try."""
        name = str(self.scheme)
        valid = parameter_range(name, self.min_length, shift)
        given = self.r if name in BD_NAMES else self.k
        if given is None:
            return valid[:_MOST_VALUES_TRIED]
        what = f"-{parameter_name(name)} of {name} at -l {self.min_length}"
        given = check_range(what, given, valid[0], valid[-1])
        return range(given, given + 1)

    def fit(self, text: PackedText, alphabet: Alphabet, threads: int) -> Scheme:
        """The scheme, with all that was left open chosen for the lowest density on a sample."""
        name, length = self.scheme, self.min_length
        if isinstance(name, CharacterOrder):
            return SusScheme(CUSTOM_NAME, length, [rank_table(name, alphabet)], int(name.cycle))
        if name == "sus":
            return SusScheme(name, length, tuning.fixed_orders(text.shift, self.orders))
        if name == "sus-tuned":
            first = tuning.tuned_order(text, length, threads)
            tables = tuning.complement(first, self.orders, text, length, threads)
            return SusScheme(name, length, tables)
        if name in SUS_NAMES:
            return SusScheme.standard(name, length, text.shift)
        schemes = [
            MinimizerScheme(name, length, text.shift, value, _table(name, text, value, length))
            for value in self._values(text.shift)
        ]
        windows = min(max(1 << 20, length << 13), 1 << 22)
        if len(schemes) == 1:
            return schemes[0]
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
    return None
