"""Choose the seeds for a scan. Every plan finds every hit, so only the time is at stake.

Longer seeds give fewer candidates, a longer stride fewer lookups, and fewer parts longer seeds in
more forms. A model ranks the plans as if the text were random. Real text and real queries repeat
themselves, so the best plans are then tried on a sample of both.
"""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...runtime.arrays import Ints, groups_within
from ...runtime.jit import kernel
from ...runtime.radix import distinct
from ...text.packing import unpack
from ...text.words import PackedText
from ..codes import patterns_of
from ..letter_sets import Tolerance, next_special
from ..lookup.pieces import MANY_DIFFERENCES
from ..queries import Queries
from ..verify.verifier import Verifier
from .seeds import (
    ANYWHERE,
    BY_PAM,
    EVERY_POSITION,
    GATE_BITS,
    IN_FIXED,
    MOST_ERRORS,
    MOST_STRIDE,
    Plan,
    Seeding,
    choose_windows,
    sketch_seeds,
    spread,
)
from .table import longest_seed, scanned, seed_table

_STRIDES = np.array([1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 48, MOST_STRIDE])
# Rough costs, in nanoseconds; only their ratios matter.
_PER_SEED, _PER_SLOT, _PER_ENTRY, _PER_CANDIDATE, _PER_TRIAL = 35.0, 5.0, 1.5, 20.0, 300_000.0
_PER_LOOKUP, _PER_UNCACHED_LOOKUP = 0.7, 2.0
_PER_POSITION_OF_PAM = 0.5
_WITH_GAPS = (
    2.5,
    10.0,
)  # times the forms for each edit, and times the cost of entries and candidates
_CACHED_SEEDS = 1 << 17
_FALSE_ALARMS = 1 / 48  # of the filter
_TRIAL_SHARE = 0.1  # of the best plan's cost, which trials may add to it
_TRIAL_QUERIES, _TRIAL_SEEDS = 256, 1 << 15
_TRIAL_PLACES, _TRIAL_LOOKUPS = 8, 4096
_OUTLIER = 16  # times the seeds that are usual for its kind


def _chance(text: PackedText) -> float:
    """That two letters of the text are equal."""
    letters = b"".join(
        unpack(text, start, start + 256) for start in spread(text.length, 8).tolist()
    )
    return float(np.square(np.bincount(np.frombuffer(letters, np.uint8)) / len(letters)).sum())


@kernel
def _survey(
    queries: Queries, tolerance: Tolerance, patterns: Ints, special: Ints, runs: Ints
) -> None:
    for slot in range(len(runs)):
        position = queries.starts[patterns[slot]]
        stop, special[slot], runs[slot] = position + runs[slot], 0, 0
        while position < stop:
            found = next_special(tolerance, position, stop)
            special[slot] += found < stop
            runs[slot], position = max(runs[slot], found - position), found + 1


def _special_letters(queries: Queries, tolerance: Tolerance, patterns: Ints) -> tuple[Ints, Ints]:
    """How many each pattern has, and its longest run of letters without one."""
    special, runs = np.zeros(len(patterns), np.int64), queries.lengths[patterns]
    if len(tolerance.sets):
        _survey(queries, tolerance, patterns, special, runs)
    return special, runs


class Planner:
    """For queries of one kind, a pass of this length, and tables of up to `most_seeds`."""

    def __init__(self, verifier: Verifier, codes: Ints, length: int, most_seeds: int) -> None:
        text, _, queries, tolerance, _ = verifier
        self._text, self._queries, self._tolerance, self._length = text, queries, tolerance, length
        self._codes, self._patterns, self._most_seeds = codes, patterns_of(codes), most_seeds
        self._shortest, self._chance = int(queries.lengths[self._patterns].min()), _chance(text)
        self._sketch = functools.cache(
            functools.partial(sketch_seeds, text, queries, self._patterns)
        )

    def seeding(self, plan: Plan, which: slice | Ints = slice(None)) -> Seeding:
        has_choice = self._shortest // plan.parts >= plan.seed_length + plan.stride > plan.stride
        is_worthwhile = has_choice and self._length * len(self._codes) > 16 * _PER_TRIAL
        sketch = self._sketch(plan.seed_length) if is_worthwhile else np.empty(0, np.uint8)
        return choose_windows(self._queries, self._tolerance, plan, self._codes[which], sketch)

    def _rates(self, plan: Plan) -> tuple[float, float]:
        """The lookups for each position, and the share of the positions that a seed meets."""
        if plan.kind != BY_PAM:
            return 1.0, 1.0
        share = float(np.prod(np.bitwise_count(self._tolerance.pam) / 4))
        return 2 * plan.parts * share, share

    def _cost(self, plan: Plan, stride: Any, seeds: Any, entries: Any, candidates: Any = 0) -> Any:
        """For numbers or arrays; `entries` and `candidates` are for each position of the text."""
        passes = np.ceil(np.maximum(seeds, 1) / self._most_seeds)
        lookups = passes * self._rates(plan)[0] / stride
        each = np.where(seeds > _CACHED_SEEDS, _PER_UNCACHED_LOOKUP, _PER_LOOKUP)
        slots = np.minimum(lookups, entries + lookups * _FALSE_ALARMS * np.minimum(seeds / 4096, 1))
        verifying = entries * _PER_ENTRY + candidates * _PER_CANDIDATE
        cost = (
            lookups * each
            + slots * _PER_SLOT
            + verifying * _WITH_GAPS[1] ** bool(self._tolerance.slack)
        )
        return seeds * _PER_SEED + self._length * (
            cost + passes * _PER_POSITION_OF_PAM * (plan.kind == BY_PAM)
        )

    def _shapes(self, lengths: Ints) -> Iterator[tuple[Plan, Any, int]]:
        """Plans without their seeds' length and stride: their forms by length, and their room."""
        tolerance, shares = self._tolerance, self._tolerance.distance + 1
        others = ((1 << (1 << self._text.shift)) - 1) * _WITH_GAPS[0] ** tolerance.has_gaps
        forms = [exactly := np.ones(lengths.shape)]  # by the number of differences allowed
        for errors in range(1, min(MOST_ERRORS + 1, shares)):
            exactly = exactly * np.maximum(lengths - errors + 1, 0) * others / errors
            forms.append(forms[-1] + exactly)
        if tolerance.fixed:
            yield Plan(1, 0, 0, IN_FIXED), forms[0], min(tolerance.fixed, self._shortest)
        if shares > MANY_DIFFERENCES and self._shortest // shares > len(lengths) // 2:
            shares, forms = shares + shares // 4, forms[:1]
        for parts in sorted({-(-shares // (errors + 1)) for errors in range(len(forms))}):
            share, larger = divmod(shares, parts)
            each = (parts - larger) * forms[share - 1] + (larger * forms[share] if larger else 0)
            yield Plan(parts, 0, 0, ANYWHERE), each, self._shortest // parts
            if (
                len(tolerance.pam)
                and not tolerance.slack
                and 2 * parts <= min(1 << GATE_BITS, 2 * tolerance.distance + 2)
            ):
                yield (
                    Plan(parts, 0, 0, BY_PAM),
                    each,
                    (self._shortest - len(tolerance.pam)) // parts,
                )

    def ranked(self) -> Iterator[tuple[float, Plan]]:
        """Plans by their cost on random text, with two forms for each letter past a plain run."""
        lengths = np.arange(1, longest_seed(self._text.shift) + 1)[:, None]
        run = _special_letters(self._queries, self._tolerance, self._patterns)[1].mean()
        shapes, costs = list(self._shapes(lengths)), []
        for plan, forms, room in shapes:
            seeds = (
                len(self._codes) * forms * 2.0 ** np.clip(lengths + _STRIDES - 1 - run, 0, lengths)
            )
            entries = seeds * self._chance**lengths * self._rates(plan)[1]
            has_gaps = (
                self._tolerance.slack
                and plan.kind == ANYWHERE
                and plan.parts <= self._tolerance.distance
            )
            fits = (lengths + _STRIDES - 1 <= room) & (
                (1 if has_gaps or plan.kind == BY_PAM else MOST_STRIDE) >= _STRIDES
            )
            costs.append(
                np.where(fits, self._cost(plan, _STRIDES, seeds * _STRIDES, entries), np.inf)
            )
        table = np.array(costs)
        for flat in table.argsort(axis=None, kind="stable")[: np.isfinite(table).sum()]:
            shape, length, stride = np.unravel_index(flat, table.shape)
            yield (
                table.flat[flat],
                shapes[shape][0]._replace(
                    seed_length=int(length) + 1, stride=int(_STRIDES[stride])
                ),
            )

    def _tried(self, plan: Plan, to_beat: float) -> tuple[float, float]:
        """The plan's cost by a sample, and what finding that out has cost."""
        text, count = self._text, len(self._codes)
        sample = self.seeding(plan, spread(count, _TRIAL_QUERIES))
        seeds = count * sample.totals.mean()
        rate = seeds / plan.stride * self._chance**plan.seed_length * self._rates(plan)[1]
        cost = float(self._cost(plan, plan.stride, seeds, rate))
        if sample.totals.max() > self._most_seeds or cost >= to_beat:
            return math.inf, _PER_TRIAL / 10
        if cost * _TRIAL_SHARE < _PER_TRIAL:
            return cost, math.inf
        sample = sample.only(next(groups_within(sample.totals, _TRIAL_SEEDS)))
        table, seen = seed_table(self._queries, self._tolerance, sample), np.zeros(3)
        for start in spread(text.length, _TRIAL_PLACES).tolist():
            starts = range(start, min(start + _TRIAL_LOOKUPS * plan.stride, text.length))
            found, reached, entries = scanned(
                text,
                table._replace(reach=0),
                self._tolerance,
                starts,
                _TRIAL_SEEDS,
                _TRIAL_SEEDS,
            )
            seen += entries, len(found), reached - start
        tried = max(1, int(sample.totals.sum()))
        entries, candidates = seen[:2] / max(1, seen[2]) * seeds / tried
        cost = float(self._cost(plan, plan.stride, seeds, max(rate, entries), candidates))
        return cost, _PER_TRIAL + tried * _PER_SEED

    def best(self) -> Plan:
        count = len(self._codes)
        best, lowest, spent = (
            EVERY_POSITION,
            float(self._cost(EVERY_POSITION, 1, count, count, count / 4)),
            0.0,
        )
        for hope, plan in self.ranked() if lowest > _PER_TRIAL else ():
            if hope >= lowest or spent > _TRIAL_SHARE * lowest:
                break
            cost, price = self._tried(plan, lowest)
            spent += price
            if cost < lowest:
                best, lowest = plan, cost
        return best


def _kinds(queries: Queries, tolerance: Tolerance, codes: Ints) -> list[Ints]:
    """Queries of about one length and share of special letters, which can share a plan."""
    patterns = patterns_of(codes)
    lengths, (special, _) = (
        queries.lengths[patterns],
        _special_letters(queries, tolerance, patterns),
    )
    # A few letters more make a great difference to short seeds, and none beyond the longest.
    useful = (tolerance.distance + 1) * 2 * MOST_STRIDE
    steps = (2 if tolerance.distance else 1) * np.log2(np.minimum(lengths, useful))
    kinds = 8 * steps.astype(np.int64) + np.frexp(8 * special // lengths)[1]
    return [codes[kinds == kind] for kind in distinct(kinds.copy())]


def seedings(verifier: Verifier, codes: Ints, length: int, most_seeds: int) -> Iterator[Seeding]:
    """Each query in one of them, and each small enough for a table."""
    waiting = _kinds(verifier.queries, verifier.tolerance, codes)
    while waiting:
        planner = Planner(verifier, waiting.pop(), length, most_seeds)
        seeding = planner.seeding(planner.best())
        usual = seeding.totals <= min(_OUTLIER * max(1, seeding.totals.mean()), most_seeds)
        if not usual.any():  # The sample has missed them all.
            seeding = planner.seeding(EVERY_POSITION)
        elif not usual.all():
            waiting.append(seeding.codes[~usual])
            seeding = seeding.only(usual)
        yield from map(seeding.only, groups_within(seeding.totals, most_seeds))
