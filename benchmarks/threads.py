"""Two threads against one at ℓ=64, beside work that shows what the second core is worth."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from anchorindex.reading.references.joining import read_reference
from anchorindex.sampling.anchors import LEFT, RIGHT, sample
from anchorindex.sampling.sus import SusScheme
from anchorindex.sorting.anchors import sort_anchors
from anchorindex.sorting.members import find_members

from . import ours
from .measure import duration, fastest, markdown, verdict
from .workspace import genome, patterns

_CONTROL = "control: 16 separate numpy sorts"


def _sort_separately(rows: np.ndarray, threads: int) -> None:
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda row: len(np.sort(row)), rows))


def table() -> str:
    text, scheme = read_reference(genome("chrX")).text, SusScheme.standard("sus", 64, 1)
    members = find_members(text, scheme, 1)
    unsorted = {side: members.of(side) for side in (RIGHT, LEFT)}
    stages: dict[str, Callable[[int], object]] = {
        "sampling": partial(sample, text, scheme),
        "sorting": lambda threads: sort_anchors(text, dict(unsorted), 32, threads),
        "batch search": partial(ours.loaded(64).locate_many, patterns(64), False),
        _CONTROL: partial(_sort_separately, np.random.default_rng(0).random((16, 1 << 19))),
    }
    works = [partial(work, threads) for work in stages.values() for threads in (1, 2)]
    times, rows = fastest(*works, rounds=25), []
    for what, one, two in zip(stages, times[::2], times[1::2], strict=True):
        target = "" if what == _CONTROL else verdict(one / two, 1.6)
        rows.append([what, duration(one), duration(two), f"{one / two:.2f}×", target])
    return markdown(["", "one thread", "two threads", "speed-up", "target"], rows)
