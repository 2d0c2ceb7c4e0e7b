"""When a build does not fit into memory, find an ℓ at which it does.

Repeats can hold an anchor at every position whatever ℓ is, so the advice rests on the anchors
that the text really has, and assumes the worst of everything else.
"""

import contextlib
import dataclasses

import numpy as np

from ..errors import NotEnoughMemoryError
from ..limits import MAX_MIN_LENGTH
from ..runtime import memory
from ..runtime.quotas import MEMORY_VARIABLE, available_bytes
from ..sampling.anchors import count_anchors, task_bytes
from ..sampling.catalogue import SchemeChoice
from ..text.reference import Reference
from ..text.words import PackedText
from .anchors import MOST_SORTED_AT_ONCE, sorting_bytes
from .landmarks import count_landmarks, landmark_bytes
from .members import position_type

_THREAD_RESERVE = 72 << 20  # the address space of a thread's stack and of its malloc arena
_MARGIN = 0.9


def _peak_bytes(text: PackedText, anchors: float, landmarks: int, threads: int) -> float:
    at_once = 2 if threads % 2 == 0 and anchors <= 2 * MOST_SORTED_AT_ONCE else 1
    width = np.dtype(position_type(text)).itemsize
    choosing = anchors * (3 * (width + 1) + 8)
    for_repeats = landmark_bytes(1.1 * landmarks, anchors)  # The reversed text has its own.
    return max(choosing, 2 * width * anchors + sorting_bytes(text, anchors, at_once) + for_repeats)


def _fits(reference: Reference, choice: SchemeChoice, landmarks: int, threads: int) -> bool:
    text = reference.text
    # The threads that counted the landmarks have left their arenas. Sorting may start two more.
    free = _MARGIN * available_bytes(reserved=2 * _THREAD_RESERVE * (threads > 2))
    sampling = max(memory.SLACK, task_bytes(text, choice.min_length, choice.orders))

    def has_room(anchors: float) -> bool:
        return _peak_bytes(text, anchors, landmarks, threads) + sampling <= free

    if not has_room(text.length // choice.min_length):  # No scheme has fewer.
        return False
    scheme = choice.fit(text, reference.alphabet, threads)
    return has_room(count_anchors(text, scheme, threads, enough=free / 16))


def refusal(
    reference: Reference, choice: SchemeChoice, threads: int, shortage: str
) -> NotEnoughMemoryError:
    remedy = "a larger -l is not sure to help; ask for more memory, or index a part with --region"
    with contextlib.suppress(MemoryError):
        landmarks = count_landmarks(reference.text, threads)
        for power in range(choice.min_length.bit_length(), MAX_MIN_LENGTH.bit_length()):
            if _fits(
                reference, dataclasses.replace(choice, min_length=1 << power), landmarks, threads
            ):
                remedy = f"-l {1 << power} would fit"
                break
    return NotEnoughMemoryError(
        f"not enough memory to build at -l {choice.min_length}{shortage}; {remedy} "
        f"({MEMORY_VARIABLE}=SIZE overrides what is taken to be free)"
    )
