"""Sort suffixes by their letters, as the items that `kernels/sorting.py` describes."""

import itertools

from ..arrays import Ints
from ..kernels.sorting import make_items, mark_ties, next_group, refine_ties
from ..kernels.words import PackedText
from ..parallel import run_all, spans
from .sizes import position_bits

PIECE = 1 << 17  # items to a task; a multiple of 64, so that packed pieces end on a word
_LONGEST_SORT = 1 << 23  # items to one call of numpy, which Ctrl-C has to wait for


def _sort_integers(items: Ints, threads: int) -> None:
    """numpy's vectorised quicksort, with the first partitions made here to share out the rest."""

    def halve(part: Ints) -> tuple[Ints, Ints]:
        part.partition(len(part) // 2)
        return part[: len(part) // 2], part[len(part) // 2 :]

    parts = [items]
    while len(parts[0]) > _LONGEST_SORT or (len(parts) < threads and len(parts[0]) > PIECE):
        parts = list(itertools.chain.from_iterable(run_all(halve, parts, threads)))
    run_all(lambda part: part.sort(), parts, threads)


def sort_by_first_letters(text: PackedText, items: Ints, threads: int) -> list[Ints]:
    """Turn start positions into items in order, and return them in pieces of whole groups."""
    width = position_bits(text.length + 1)
    pieces = spans(len(items), PIECE)
    run_all(lambda span: make_items(text, width, items[span]), pieces, threads)
    _sort_integers(items, threads)
    tasks = [(items[span], items[span.start - 1] if span.start else -1) for span in pieces]
    run_all(lambda task: mark_ties(text, width, *task), tasks, threads)
    bounds = [0]
    while bounds[-1] < len(items):
        bounds.append(next_group(items, min(bounds[-1] + PIECE, len(items))))
    return [items[low:high] for low, high in itertools.pairwise(bounds)]


def refine(
    text: PackedText, pieces: list[Ints], depth: int, threads: int
) -> tuple[list[Ints], int]:
    """Sort on to `depth` letters. Returns the pieces that still hold ties, and how many ties."""
    width = position_bits(text.length + 1)
    ties = run_all(lambda piece: refine_ties(text, width, piece, depth), pieces, threads)
    return list(itertools.compress(pieces, ties)), sum(ties)
