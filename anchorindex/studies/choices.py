"""Expand the options of a study into the schemes to measure."""

from collections.abc import Sequence

from ..errors import UsageError
from ..limits import MAX_MIN_LENGTH, check_range
from ..sampling.catalogue import (
    MINIMIZER_NAMES,
    MULTI_ORDER_NAMES,
    SUS_NAMES,
    SchemeChoice,
    parameter_name,
)


def grid(
    schemes: Sequence[str],
    min_lengths: Sequence[int],
    orders: Sequence[int] = (1,),
    k: int | None = None,
    r: int | None = None,
) -> list[SchemeChoice]:
    """Every scheme at every ℓ. `orders`, `k` and `r` go to the schemes that have them.

    Beside a minimizer, which needs its k to avoid ties, SUS-anchors stay at their best, with k = 1.
    """
    choices, has_minimizer = [], any(scheme in MINIMIZER_NAMES for scheme in schemes)
    for min_length in sorted(set(min_lengths)):
        for scheme in dict.fromkeys(schemes):
            owned = None if has_minimizer and scheme in SUS_NAMES else parameter_name(scheme)
            parameters = k if owned == "k" else None, r if owned == "r" else None
            for count in dict.fromkeys(orders) if scheme in MULTI_ORDER_NAMES else (1,):
                choices.append(SchemeChoice(scheme, min_length, count, *parameters))
    for option, unused in (
        ("-k", k is not None and all(choice.k is None for choice in choices)),
        ("-r", r is not None and all(choice.r is None for choice in choices)),
        ("--orders", not {choice.orders for choice in choices}.issuperset(orders)),
    ):
        if unused:
            raise UsageError(f"none of these schemes takes {option}; leave it out or add --scheme")
    return choices


def sweep(schemes: Sequence[str], w: int, ks: Sequence[int]) -> list[SchemeChoice]:
    """Every scheme at every k, on windows of w k-mers."""
    w = check_range("-w", w, 1, MAX_MIN_LENGTH)
    for scheme in schemes:
        if parameter_name(scheme) != "k":
            raise UsageError(f"{scheme} samples no k-mers; leave it out, or use -l in place of -w")
    ks = sorted({check_range("-k", k, 1, MAX_MIN_LENGTH - w + 1) for k in ks})
    return [SchemeChoice(scheme, w + k - 1, k=k) for k in ks for scheme in dict.fromkeys(schemes)]
