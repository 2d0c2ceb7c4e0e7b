"""The largest few of a stream of numbers, inside a kernel."""

from .arrays import Ints
from .jit import inline


@inline
def keep_largest(heap: Ints, value: int) -> None:
    """Offer a value to a full min-heap, so that heap[0] is the len(heap)-th largest so far."""
    if value <= heap[0]:
        return
    hole = 0
    while 2 * hole + 1 < len(heap):
        child = 2 * hole + 1
        child += child + 1 < len(heap) and heap[child + 1] < heap[child]
        if heap[child] >= value:
            break
        heap[hole], hole = heap[child], child
    heap[hole] = value
