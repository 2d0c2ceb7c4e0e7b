"""Whether a build fits into the memory that is free."""

from ..errors import NotEnoughMemoryError
from ..limits import MAX_MIN_LENGTH
from ..runtime.quotas import available_bytes
from ..text.words import PackedText

MOST_SORTED_AT_ONCE = 1 << 22  # anchors for which both orders may be made at the same time


_OVERHEAD = 96 << 20  # for that, the loaded kernels, and each thread's pieces


_TYPICAL_EXCESS = 1.05  # of the density factor over 1, which shrinks with more orders


def _sorting_bytes(text: PackedText, anchors: float) -> float:
    """The peak beyond the text itself: its reversed copy, the landmarks, and for each anchor its
    position, its item, and its place in one order (both once the copy is gone).
    """
    width = text.length.bit_length()
    in_order = anchors * (width + 4) / 8
    working = anchors * (12 if width <= 32 else 16)
    return _OVERHEAD + text.length / 8 + working + in_order + max(len(text.data), in_order)


def check_build_fits(text: PackedText, min_length: int, orders: int = 1, anchors: int = 0) -> None:
    """Raise, with an ℓ that would fit, unless sorting does. Without `anchors`, estimate them."""
    free = available_bytes() + 4 * anchors  # Once counted, their positions are in memory already.
    density_factor = 1 + _TYPICAL_EXCESS * orders**-0.6
    count = anchors or density_factor * text.length / (min_length + 1)
    if (needed := _sorting_bytes(text, count)) <= free:
        return
    remedy = "free some memory, or index a part with --region"
    for power in range(min_length.bit_length(), MAX_MIN_LENGTH.bit_length()):
        if _sorting_bytes(text, count * (min_length + 1) / 2**power) <= 0.9 * free:
            remedy = f"-l {2**power} would fit"
            break
    raise NotEnoughMemoryError(
        f"not enough memory: sorting at -l {min_length} needs about {needed / 1e6:,.0f} MB more, "
        f"and {free / 1e6:,.0f} MB are free; {remedy}"
    )
