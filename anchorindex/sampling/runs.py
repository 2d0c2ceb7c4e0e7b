"""The output of every sampler: which anchor each stretch of windows has."""

from typing import NamedTuple

from ..runtime.arrays import Ints
from ..runtime.jit import inline, kernel
from ..runtime.primitives import choose, local_ints


class Runs(NamedTuple):
    """`anchors[i]` is the anchor of the windows from `firsts[i]` up to `firsts[i + 1]`."""

    anchors: Ints
    firsts: Ints


@inline
def add_run(runs: Runs, count: int, anchor: int, window: int) -> int:
    """Note the anchor of `window`, unless the last run has it too. Returns the new count."""
    if count and runs.anchors[count - 1] == anchor:
        return count
    runs.anchors[count] = anchor
    runs.firsts[count] = window
    return count + 1


@kernel
def cover_windows(candidates: Runs, bounds: Ints, blocks: Ints, chosen: Runs) -> int:
    """Choose few positions so that each window in `blocks` has one of its candidates chosen.

    Order o's runs are candidates[bounds[o] : bounds[o + 1]]. At the first window not yet served,
    take the candidate whose run lasts longest (the first order on a tie), which is the optimal
    cover by intervals. Returns the number of runs written to `chosen`.
    """
    cursors = local_ints()
    orders = len(bounds) - 1
    for order in range(orders):
        cursors[order] = bounds[order]
    count = window = 0
    for block in range(0, len(blocks), 2):
        window = max(window, blocks[block])
        while window < blocks[block + 1]:
            best, best_end = 0, 0
            for order in range(orders):
                run, last = cursors[order], bounds[order + 1] - 1
                while run < last and candidates.firsts[run + 1] <= window:
                    run += 1
                cursors[order] = run
                end = candidates.firsts[run + 1] if run < last else blocks[len(blocks) - 1]
                best = choose(end > best_end, run, best)
                best_end = max(end, best_end)
            count = add_run(chosen, count, candidates.anchors[best], window)
            window = best_end
    return count


@inline
def is_leftward(anchor: int, window: int, min_length: int) -> bool:
    """Whether the left side of this window is the longer one."""
    return 2 * (anchor - window) >= min_length
