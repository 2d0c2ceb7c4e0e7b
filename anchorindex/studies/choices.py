"""Expand the options of a study into the schemes to measure."""

from collections.abc import Sequence

from ..errors import UsageError
from ..sampling.catalogue import MULTI_ORDER_NAMES, SchemeChoice, parameter_name


def grid(
    schemes: Sequence[str],
    min_lengths: Sequence[int],
    orders: Sequence[int] = (1,),
    k: int | None = None,
    r: int | None = None,
) -> list[SchemeChoice]:
    """Every scheme at every ℓ. `orders`, `k` and `r` go to the schemes that have them."""
    choices = []
    for min_length in sorted(set(min_lengths)):
        for scheme in dict.fromkeys(schemes):
            owned = parameter_name(scheme)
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
