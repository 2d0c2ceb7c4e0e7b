"""The seeds of a scan: short strings of which every hit holds one at a position that is looked up.

A `Plan` cuts each query into equal parts and shares out M + 1 among them, so that in every hit some
part has fewer mismatches than its share. In each part it takes a *window* of seed_length + stride
− 1 letters. Wherever the query lies, one of the window's `stride` substrings of seed_length starts
at a multiple of `stride`. The seeds are those substrings, in every form that their part allows:
with each member of a special letter, and with up to that many mismatches.

More than M + 1 parts are all exact, and give a candidate votes, as pieces do for the lookup.
With edits, the forms are the strings of seed_length that an alignment of the window can begin
with, and the stride is 1. Letters that must match are a part without differences. Beside a PAM,
the windows lie at known distances from it, so only the positions beside a PAM are looked up.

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
from ..letter_sets import Tolerance, accepts, free_span, is_special, next_special
from ..queries import Queries, query_start

MOST_ERRORS = 3  # in a seed that has letters
MOST_STRIDE = 64  # below LOCAL_INTS, which holds the costs of one window
_COUNTLESS = 1 << 40
_SKETCH_BITS = 18
_SKETCHED = 1 << 15  # positions of the text, and as many of the queries
_SKETCHED_RUN = 64
_BY_CHANCE = 2  # seeds in one counter of the sketch


_MOST_PREFIXES = 1 << 17  # of the forms of one substring with gaps, those that lead nowhere too

ANYWHERE, IN_FIXED, BY_PAM = range(3)
GATE_BITS = 4  # after a seed's letters, which tell the windows beside a PAM apart


class Plan(NamedTuple):
    parts: int
    seed_length: int
    stride: int
    kind: int = ANYWHERE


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
    entries: NDArray[np.uint32]  # their context's number times four, plus their differences
    codes: Ints  # by context: that of its query, with the seed's offset for a start
    stops: Ints  # by context: where the query goes on after the seed


@inline
def errors_of(distance: int, parts: int, part: int) -> int:
    return max(0, (distance + 1) // parts - 1 + (part < (distance + 1) % parts))


@inline
def _part_of(
    plan: Plan, tolerance: Tolerance, length: int, strand: int, part: int
) -> tuple[int, int, int]:
    """Where it starts and stops in its query, and the differences that its seeds may have."""
    errors = errors_of(tolerance.distance, plan.parts, part) if plan.seed_length else 0
    low, high = free_span(tolerance, length, strand)
    if plan.kind == IN_FIXED:
        return (0, low, 0) if low else (high, length, 0)
    if plan.kind == BY_PAM:
        start = len(tolerance.pam) + part * plan.seed_length
        start = start if low else length - start - plan.seed_length
        return start, start + plan.seed_length, errors
    return part * length // plan.parts, (part + 1) * length // plan.parts, errors


@inline
def gate_of(plan: Plan, shift: int, strand: int, part: int) -> int:
    """The bits that follow the letters of this window's seeds."""
    return (2 * part + strand) * (plan.kind == BY_PAM) << 64 - GATE_BITS - (
        plan.seed_length << shift
    )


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
def _count_forms(
    tolerance: Tolerance, shift: int, free: tuple[int, int], start: int, length: int, errors: int
) -> int:
    """Invariant: ways[e] strings of the length so far have e mismatches."""
    ways, letters, errors = local_ints(), 1 << (1 << shift), min(errors, length)
    for used in range(errors + 1):
        ways[used] = int(used == 0)
    for position in range(start, start + length):
        size = tolerance.sizes[tolerance.sets[position]] if is_special(tolerance, position) else 1
        others = (letters - size) * (free[0] <= position < free[1])
        for used in range(errors, 0, -1):
            ways[used] = min(ways[used] * size + ways[used - 1] * others, _COUNTLESS)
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
    free: tuple[int, int],
    start: int,
    stop: int,
    errors: int,
) -> tuple[int, int]:
    """The window of a part whose seeds are fewest and rarest (the first on a tie), and how many.

    Invariant: the rings hold the last `stride` positions' numbers of forms and their costs.
    """
    forms_ring, costs_ring = local_ints(), local_ints()
    is_plain = next_special(tolerance, start, stop) == stop and free[0] <= start <= stop <= free[1]
    forms = (
        _count_forms(tolerance, text.shift, free, start, plan.seed_length, errors) if errors else 1
    )
    window_forms = window_cost = best = best_forms = 0
    best_cost = 1 << 62
    for position in range(start, stop - plan.seed_length + 1):
        if not is_plain:
            forms = _count_forms(tolerance, text.shift, free, position, plan.seed_length, errors)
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


@inline
def _append_gapped_forms(
    text: PackedText,
    tolerance: Tolerance,
    start: int,
    stop: int,
    length: int,
    errors: int,
    seeds: Seeds,
    count: int,
) -> int:
    """Walk through the alignments of the query from `start` on, depth first. Without room for
    seeds it only counts them. Their contexts are numbered by the gaps, from `errors` for none.

    A letter that matches is never worth an edit. One that does not is a substitution, or extra, or
    matches once some letters of the query are left out. Past `stop` every letter matches.
    """
    steps, positions, spent = local_ints(), local_ints(), local_ints()
    letters, depth, word, prefixes = 1 << (1 << text.shift), 0, 0, 0
    steps[0], positions[0], spent[0] = 0, start, 0
    while depth >= 0 and prefixes <= _MOST_PREFIXES:
        position, used = positions[depth], spent[depth]
        if depth == length:
            if len(seeds.words):
                seeds.words[count] = word
                seeds.entries[count] = (errors + position - start - length) << 2 | used
            count, depth = count + 1, depth - 1
            continue
        if steps[depth] >= 4 * letters:
            depth -= 1
            continue
        letter, move, skipped = steps[depth] >> 2, steps[depth] & 3, 0
        steps[depth] += 1
        while (
            position + skipped < stop
            and used + skipped <= errors
            and not accepts(text, tolerance, position + skipped, letter)
        ):
            skipped += 1
        if not skipped or used == errors or move == 2:
            steps[depth] = 4 * (letter + 1)
        cost, ahead = (1, 1 - move) if skipped and move < 2 else (skipped, skipped + 1)
        if used + cost <= errors and (ahead or depth):
            word = word & first_letters(text, depth) | letter << 64 - (depth + 1 << text.shift)
            depth, prefixes = depth + 1, prefixes + 1
            steps[depth], positions[depth], spent[depth] = 0, position + ahead, used + cost
    return count if depth < 0 else _COUNTLESS


@kernel
def _choose_windows(
    queries: Queries, tolerance: Tolerance, sketch: Bytes, none: Seeds, seeding: Seeding
) -> None:
    plan, codes, windows, totals = seeding
    for query in range(len(totals)):
        origin, strand = query_start(queries, codes[query]), codes[query] & 1
        length, totals[query] = queries.lengths[codes[query] >> PATTERN_SHIFT], 0
        low, high = free_span(tolerance, length, strand)
        for part in range(plan.parts):
            start, stop, errors = _part_of(plan, tolerance, length, strand, part)
            window, stop, free = origin + start, origin + stop, (origin + low, origin + high)
            if errors and tolerance.has_gaps:
                forms = _append_gapped_forms(
                    queries.text, tolerance, window, stop, plan.seed_length, errors, none, 0
                )
            else:
                window, forms = _best_window(
                    queries.text, tolerance, plan, sketch, free, window, stop, errors
                )
            windows[query * plan.parts + part] = window - origin
            totals[query] = min(totals[query] + forms, _COUNTLESS)


def empty_seeds(count: int, contexts: int) -> Seeds:
    return Seeds(ints(count), np.empty(count, np.uint32), ints(contexts), ints(contexts))


def choose_windows(
    queries: Queries, tolerance: Tolerance, plan: Plan, codes: Ints, sketch: Bytes
) -> Seeding:
    seeding = Seeding(plan, codes, np.empty((len(codes), plan.parts), np.int64), ints(len(codes)))
    _choose_windows(queries, tolerance, sketch, empty_seeds(0, 0), seeding)
    return seeding


@inline
def _append_forms(
    text: PackedText,
    tolerance: Tolerance,
    free: tuple[int, int],
    start: int,
    length: int,
    errors: int,
    seeds: Seeds,
    count: int,
) -> int:
    """Invariant: words[first:count] are the forms that vary only the letters so far, and `used`
    has their mismatches. A letter that matches nothing is paid for at the start, and then free.
    """
    letters, first, stop = 1 << (1 << text.shift), count, start + length
    words, used = seeds.words, seeds.entries
    is_plain = next_special(tolerance, start, stop) == stop
    for position in range(start, start if is_plain else stop):
        if is_special(tolerance, position) and not tolerance.sizes[tolerance.sets[position]]:
            errors = errors - 1 if free[0] <= position < free[1] else -1
    if errors < 0:
        return count
    words[count], used[count] = word_at(text, start) & first_letters(text, length), 0
    count += 1
    for position in range(start, start if is_plain and not errors else stop):
        special, own = is_special(tolerance, position), letter_at(text, position)
        is_free = special and not tolerance.sizes[tolerance.sets[position]]
        shift = 64 - ((position - start + 1) << text.shift)
        for form in range(first, count):
            most = errors if free[0] <= position < free[1] else used[form]
            for letter in range(letters if special or used[form] < most else 0):
                cost = used[form] + (not is_free and not accepts(text, tolerance, position, letter))
                if letter != own and cost <= most:
                    words[count], used[count] = words[form] ^ (letter ^ own) << shift, cost
                    count += 1
    return count


@kernel
def list_seeds(queries: Queries, tolerance: Tolerance, seeding: Seeding, seeds: Seeds) -> int:
    """Returns the largest offset."""
    text, plan, count, reach, context = queries.text, seeding.plan, 0, 0, 0
    for query in range(len(seeding.codes)):
        code, size = seeding.codes[query], plan.seed_length
        origin, length = query_start(queries, code), queries.lengths[code >> PATTERN_SHIFT]
        low, high = free_span(tolerance, length, code & 1)
        for part in range(plan.parts):
            _, stop, errors = _part_of(plan, tolerance, length, code & 1, part)
            window, gaps = seeding.windows[query * plan.parts + part], errors * tolerance.has_gaps
            for offset in range(window, window + plan.stride):
                first, start, free = count, origin + offset, (origin + low, origin + high)
                if gaps:
                    count = _append_gapped_forms(
                        text, tolerance, start, origin + stop, size, errors, seeds, count
                    )
                else:
                    count = _append_forms(text, tolerance, free, start, size, errors, seeds, count)
                for seed in range(first, count):
                    seeds.words[seed] |= gate_of(plan, text.shift, code & 1, part)
                    seeds.entries[seed] += context << 2
                for shift in range(-gaps, gaps + 1):
                    seeds.codes[context] = code | offset << 1
                    seeds.stops[context] = max(offset, min(offset + size + shift, length))
                    context += 1
                reach = max(reach, offset)
    return reach


def count_contexts(seeding: Seeding, tolerance: Tolerance) -> int:
    plan = seeding.plan
    is_gapped = tolerance.has_gaps and plan.seed_length and plan.kind != IN_FIXED
    gaps = max(0, tolerance.distance + 1 - plan.parts) if is_gapped else 0
    return len(seeding.codes) * plan.stride * (plan.parts + 2 * gaps)
