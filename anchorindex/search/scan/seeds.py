"""The seeds of a scan: short strings of which every hit holds one at a position that is looked up.

A `Plan` cuts each query into equal parts and shares out M + 1 among them, so that in every hit some
part has fewer mismatches than its share. In each part it takes a *window* of seed_length + stride
− 1 letters. Wherever the query lies, one of the window's `stride` substrings of seed_length starts
at a multiple of `stride`. The seeds are those substrings, in every form that their part allows:
with each member of a special letter, and with up to that many mismatches.

More than M + 1 parts are all exact, and give a candidate votes, as pieces do for the lookup.
With seeds of no letters, every position is a candidate for every query.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...runtime.arrays import Bytes, Ints, ints, take
from ...runtime.jit import inline, kernel
from ...runtime.primitives import LOCAL_INTS, local_ints, shift_right
from ...text.words import GOLDEN_RATIO, PackedText, first_letters, letter_at, word_at
from ..codes import PATTERN_SHIFT
from ..letter_sets import Tolerance, accepts, is_special, next_special
from ..queries import Queries, query_start

MOST_ERRORS = 3  # in a seed that has letters
MOST_STRIDE = 64  # below LOCAL_INTS, which holds the costs of one window
_COUNTLESS = 1 << 40
_SKETCH_BITS = 18
_SKETCHED = 1 << 15  # positions of the text, and as many of the queries
_SKETCHED_RUN = 64
_BY_CHANCE = 2  # seeds in one counter of the sketch


class Plan(NamedTuple):
    parts: int
    seed_length: int
    stride: int


EVERY_POSITION = Plan(1, 0, 1)


class Seeding(NamedTuple):
    """Queries that share a plan."""

    plan: Plan
    codes: Ints
    windows: Ints  # a row for each query: where the window of each part starts in it
    totals: Ints  # the number of its seeds

    def only(self, which: slice | NDArray[np.bool_]) -> "Seeding":
        return take(self, which)


class Seeds(NamedTuple):
    words: Ints  # with zeros after the letters
    entries: NDArray[np.uint32]  # their substring's number times four, plus their differences
    codes: Ints  # by substring: that of its query, with its offset for a start


@inline
def errors_of(distance: int, parts: int, part: int) -> int:
    return max(0, (distance + 1) // parts - 1 + (part < (distance + 1) % parts))


@inline
def _counter_of(text: PackedText, position: int, seed_length: int) -> int:
    seed = word_at(text, position) & first_letters(text, seed_length)
    return shift_right(seed * GOLDEN_RATIO, 64 - _SKETCH_BITS)


@kernel
def _add_to_sketch(
    text: PackedText, starts: Ints, stops: Ints, seed_length: int, sketch: Bytes
) -> None:
    for run in range(len(starts)):
        for position in range(starts[run], stops[run] - seed_length + 1):
            counter = _counter_of(text, position, seed_length)
            sketch[counter] = min(sketch[counter] + 1, 255)


def sketch_seeds(text: PackedText, queries: Queries, patterns: Ints, seed_length: int) -> Bytes:
    """How often strings of this length occur in samples of the text and of the queries, by hash."""
    sketch = np.zeros(1 << _SKETCH_BITS, np.uint8)
    runs, reach = _SKETCHED // _SKETCHED_RUN, _SKETCHED_RUN + seed_length
    starts = np.arange(0, text.length, max(reach, text.length // runs))
    _add_to_sketch(text, starts, np.minimum(starts + reach, text.length), seed_length, sketch)
    _, starts, lengths, _ = take(queries, patterns[spread(len(patterns), runs)])
    _add_to_sketch(queries.text, starts, starts + np.minimum(reach, lengths), seed_length, sketch)
    return sketch


def spread(total: int, count: int) -> Ints:
    """Up to `count` evenly spaced indices."""
    return np.arange(min(total, count)) * total // max(1, min(total, count))


@inline
def _count_forms(tolerance: Tolerance, shift: int, start: int, length: int, errors: int) -> int:
    """Invariant: ways[e] strings of the length so far have e mismatches."""
    ways, letters, errors = local_ints(), 1 << (1 << shift), min(errors, length)
    for used in range(errors + 1):
        ways[used] = int(used == 0)
    for position in range(start, start + length):
        size = tolerance.sizes[tolerance.sets[position]] if is_special(tolerance, position) else 1
        for used in range(errors, 0, -1):
            ways[used] = min(ways[used] * size + ways[used - 1] * (letters - size), _COUNTLESS)
        ways[0] = min(ways[0] * size, _COUNTLESS)
    total = 0
    for used in range(errors + 1):
        total += ways[used]
    return total


@inline
def _best_window(
    text: PackedText,
    tolerance: Tolerance,
    plan: Plan,
    sketch: Bytes,
    start: int,
    stop: int,
    errors: int,
) -> tuple[int, int]:
    """The window of a part whose seeds are fewest and rarest (the first on a tie), and how many.

    Invariant: the rings hold the last `stride` positions' numbers of forms and their costs.
    """
    forms_ring, costs_ring = local_ints(), local_ints()
    is_plain = next_special(tolerance, start, stop) == stop
    forms = _count_forms(tolerance, text.shift, start, plan.seed_length, errors) if errors else 1
    window_forms = window_cost = best = best_forms = 0
    best_cost = 1 << 62
    for position in range(start, stop - plan.seed_length + 1):
        if not is_plain:
            forms = _count_forms(tolerance, text.shift, position, plan.seed_length, errors)
        seen = sketch[_counter_of(text, position, plan.seed_length)] if len(sketch) else 0
        cost = forms * (1 + max(0, seen - _BY_CHANCE))
        forms_ring[position % LOCAL_INTS], costs_ring[position % LOCAL_INTS] = forms, cost
        window_forms += forms
        window_cost += cost
        first = position - plan.stride + 1
        if first >= start:
            if window_cost < best_cost:
                best, best_forms, best_cost = first, window_forms, window_cost
            if best_cost == best_forms and (is_plain or best_forms <= plan.stride):
                break
            window_forms -= forms_ring[first % LOCAL_INTS]
            window_cost -= costs_ring[first % LOCAL_INTS]
    return best, best_forms


@kernel
def _choose_windows(
    queries: Queries, tolerance: Tolerance, sketch: Bytes, seeding: Seeding
) -> None:
    plan, codes, windows, totals = seeding
    for query in range(len(totals)):
        origin = query_start(queries, codes[query])
        length, totals[query] = queries.lengths[codes[query] >> PATTERN_SHIFT], 0
        for part in range(plan.parts):
            start = origin + part * length // plan.parts
            stop = origin + (part + 1) * length // plan.parts
            errors = errors_of(tolerance.distance, plan.parts, part)
            window, forms = _best_window(queries.text, tolerance, plan, sketch, start, stop, errors)
            windows[query * plan.parts + part] = window - origin
            totals[query] = min(totals[query] + forms, _COUNTLESS)


def choose_windows(
    queries: Queries, tolerance: Tolerance, plan: Plan, codes: Ints, sketch: Bytes
) -> Seeding:
    seeding = Seeding(plan, codes, np.empty((len(codes), plan.parts), np.int64), ints(len(codes)))
    _choose_windows(queries, tolerance, sketch, seeding)
    return seeding


@inline
def _append_forms(
    text: PackedText,
    tolerance: Tolerance,
    start: int,
    length: int,
    errors: int,
    words: Ints,
    used: NDArray[np.uint32],
    count: int,
) -> int:
    """Invariant: words[first:count] are the forms that vary only the letters so far, and `used`
    has their mismatches. A letter that matches nothing is paid for at the start, and then free.
    """
    letters, first, stop = 1 << (1 << text.shift), count, start + length
    is_plain = next_special(tolerance, start, stop) == stop
    for position in range(start, start if is_plain else stop):
        errors -= is_special(tolerance, position) and not tolerance.sizes[tolerance.sets[position]]
    if errors < 0:
        return count
    words[count], used[count] = word_at(text, start) & first_letters(text, length), 0
    count += 1
    for position in range(start, start if is_plain and not errors else stop):
        special, own = is_special(tolerance, position), letter_at(text, position)
        is_free = special and not tolerance.sizes[tolerance.sets[position]]
        shift = 64 - ((position - start + 1) << text.shift)
        for form in range(first, count):
            for letter in range(letters if special or used[form] < errors else 0):
                cost = used[form] + (not is_free and not accepts(text, tolerance, position, letter))
                if letter != own and cost <= errors:
                    words[count], used[count] = words[form] ^ (letter ^ own) << shift, cost
                    count += 1
    return count


@kernel
def list_seeds(queries: Queries, tolerance: Tolerance, seeding: Seeding, seeds: Seeds) -> int:
    """Returns the largest offset."""
    plan, count, reach, substring = seeding.plan, 0, 0, 0
    for query in range(len(seeding.codes)):
        code = seeding.codes[query]
        for part in range(plan.parts):
            errors = errors_of(tolerance.distance, plan.parts, part)
            window = seeding.windows[query * plan.parts + part]
            for offset in range(window, window + plan.stride):
                first, start = count, query_start(queries, code) + offset
                count = _append_forms(
                    queries.text,
                    tolerance,
                    start,
                    plan.seed_length,
                    errors,
                    seeds.words,
                    seeds.entries,
                    count,
                )
                for seed in range(first, count):
                    seeds.entries[seed] |= substring << 2
                seeds.codes[substring] = code | offset << 1
                reach, substring = max(reach, offset), substring + 1
    return reach
