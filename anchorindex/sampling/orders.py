"""Character-based orders, as tables: row d gives each letter's rank at depth d."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import UsageError
from ..limits import check_range
from ..runtime.arrays import Bytes
from ..text.alphabet import BASE_CODES, Alphabet
from ..text.words import DNA_SHIFT

_KEY_DEPTH = 8  # bases in a sampling key

Permutation = str | bytes | Sequence[int]


@dataclass(frozen=True)
class CharacterOrder:
    """An order on strings that compares the letters at each depth in its own way.

    `permutations[d]` lists the letters at depth d from smallest to largest. For DNA it holds all
    four, as "ACGT" or as 0 to 3; otherwise the bytes it leaves out follow in their usual order.
    At greater depths the last `cycle` permutations repeat.
    """

    permutations: Sequence[Permutation]
    cycle: int = 1


def rank_table(order: CharacterOrder, alphabet: Alphabet) -> Bytes:
    if isinstance(order.permutations, str | bytes) or not len(order.permutations):
        raise UsageError("an order needs a list of permutations, such as ['ACGT', 'TGCA']")
    check_range("the order's cycle", order.cycle, 1, len(order.permutations))
    rows = [ranks_of(_letters_of(row, alphabet), alphabet.shift) for row in order.permutations]
    return np.array(rows if len(rows) > 1 else rows * 2)  # Sampling keys need two rows.


def _letters_of(permutation: Permutation, alphabet: Alphabet) -> list[int]:
    given = permutation.encode() if isinstance(permutation, str) else permutation
    if isinstance(given, bytes) and alphabet is not Alphabet.TEXT:
        given = given.upper()
        if alphabet is Alphabet.DNA:
            given = given.translate(BASE_CODES)
    letters = given.tolist() if isinstance(given, np.ndarray) else list(given)
    known = set(range(letter_count(alphabet.shift)))
    complete = alphabet is not Alphabet.DNA or len(letters) == 4
    if not complete or len(set(letters)) < len(letters) or not known.issuperset(letters):
        raise UsageError(
            f"{permutation!r} is no permutation of the {alphabet} alphabet; list each letter once"
        )
    return letters


def letter_count(shift: int) -> int:
    return 1 << (1 << shift)


def ranks_of(smallest_first: Sequence[int], shift: int) -> Bytes:
    """One row of a table. Letters that are not listed come last."""
    letters = dict.fromkeys([*smallest_first, *range(letter_count(shift))])
    return np.argsort(list(letters)).astype(np.uint8)


def anti_lexicographic(first_row: Bytes, rows: int = 2) -> Bytes:
    """This row at depth 0, and its reverse at every other."""
    return np.array([first_row] + [first_row.max() - first_row] * (rows - 1))


def row_at(depth: int, rows: int, cycle: int) -> int:
    return depth if depth < rows else rows - cycle + (depth - rows) % cycle


def affine_masks(table: Bytes, cycle: int) -> tuple[int, int, int, int]:
    """Masks that rank 8 packed bases at once, as `store_base_keys` does; zeros for other text.

    Every permutation of two bits is an affine map. So for the bases x, the ranks are
    (x & same) ^ (x << 1 & up) ^ (x >> 1 & down) ^ flip, with two bits of each mask per depth.
    """
    same = up = down = flip = 0
    if table.shape[1] == letter_count(DNA_SHIFT):
        for depth in range(_KEY_DEPTH):
            of_zero, of_one, of_two, _ = table[row_at(depth, len(table), cycle)].tolist()
            from_low, from_high = of_one ^ of_zero, of_two ^ of_zero
            same = same << 2 | from_high & 2 | from_low & 1
            up = up << 2 | from_low & 2
            down = down << 2 | from_high & 1
            flip = flip << 2 | of_zero
    return same, up, down, flip
