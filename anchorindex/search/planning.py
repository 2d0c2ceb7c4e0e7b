"""Choose the seeds for a scan. Every plan finds every hit, so only the time is at stake.

Longer seeds give fewer candidates, a longer stride fewer lookups, and fewer parts longer seeds in
more forms. A model ranks the plans as if the text were random. Real text and real queries repeat
themselves, so the best plans are then tried on a sample of both.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..runtime.arrays import Ints, groups_within, take
from ..runtime.jit import kernel
from ..runtime.radix import distinct
from ..text.packing import unpack
from ..text.words import PackedText
from .letter_sets import Tolerance, next_special
from .queries import Queries
from .seed_table import MOST_QUERIES, SeededQueries, longest_seed
from .seeds import (
    EVERY_POSITION,
    MOST_ERRORS,
    MOST_STRIDE,
    Plan,
    choose_windows,
    sketch_seeds,
    spread,
)

MOST_SEEDS = 1 << 22  # in one table
_STRIDES = np.array([1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 48, MOST_STRIDE])
# Rough costs, in nanoseconds; only their ratios matter.
_PER_SEED, _PER_CANDIDATE, _PER_TRIAL = 20.0, 7.0, 200_000.0
_PER_LOOKUP, _PER_UNCACHED_LOOKUP = 0.7, 2.0
_CACHED_SEEDS = 1 << 17
_FALSE_ALARMS = 1 / 48  # of the filter
_TRIAL_SHARE = 0.1  # of the best plan's cost, which trials may add to it
_TRIAL_QUERIES, _TRIAL_SEEDS = 128, 1 << 14
_TRIAL_PLACES, _TRIAL_LOOKUPS = 8, 4096
_OUTLIER = 16  # times the seeds that are usual for its kind


def _cost(length: int, stride: Any, seeds: Any, candidates: Any) -> Any:
    """For numbers or arrays; `candidates` is for each position of the text."""
    passes = np.ceil(np.maximum(seeds, 1) / MOST_SEEDS)
    lookup = np.where(seeds > _CACHED_SEEDS, _PER_UNCACHED_LOOKUP, _PER_LOOKUP)
    lookup = lookup + _PER_CANDIDATE * _FALSE_ALARMS * np.minimum(seeds / 4096, 1)
    return seeds * _PER_SEED + length * (passes * lookup / stride + candidates * _PER_CANDIDATE)


def _chance(text: PackedText) -> float:
    """That two letters of the text are equal."""
    letters = b"".join(
        unpack(text, start, start + 256) for start in spread(text.length, 8).tolist()
    )
    return float(np.square(np.bincount(np.frombuffer(letters, np.uint8)) / len(letters)).sum())


@kernel
def _survey(queries: Queries, tolerance: Tolerance, special: Ints, runs: Ints) -> None:
    for query in range(len(runs)):
        position, stop = queries.starts[query], queries.stops[query]
        special[query] = runs[query] = 0
        while position < stop:
            found = next_special(tolerance, position, stop)
            special[query] += found < stop
            runs[query], position = max(runs[query], found - position), found + 1


def _special_letters(queries: Queries, tolerance: Tolerance) -> tuple[Ints, Ints]:
    """How many each query has, and its longest run of letters without one."""
    special, runs = np.zeros(len(queries.starts), np.int64), queries.stops - queries.starts
    if len(tolerance.sets):
        _survey(queries, tolerance, special, runs)
    return special, runs


class _Planner:
    """For queries of one kind."""

    def __init__(self, text: PackedText, queries: Queries, tolerance: Tolerance) -> None:
        self._text, self._queries, self._tolerance = text, queries, tolerance
        self._shortest = int((queries.stops - queries.starts).min())
        self._sketch = functools.cache(functools.partial(sketch_seeds, text, queries))

    @functools.cached_property
    def _chance(self) -> float:
        return _chance(self._text)

    def windows(self, queries: Queries, plan: Plan) -> tuple[Ints, Ints]:
        has_choice = self._shortest // plan.parts >= plan.seed_length + plan.stride > plan.stride
        sketch = self._sketch(plan.seed_length) if has_choice else np.empty(0, np.uint8)
        return choose_windows(queries, self._tolerance, plan, sketch)

    def ranked(self) -> Iterator[tuple[float, Plan]]:
        """Plans by their cost on random text, with two forms for each letter past a plain run."""
        text, shares = self._text, self._tolerance.mismatches + 1
        lengths = np.arange(1, longest_seed(text.shift) + 1)[:, None]
        others = (1 << (1 << text.shift)) - 1
        forms = [np.ones(lengths.shape)]  # by the number of mismatches allowed
        exactly = forms[0]
        for errors in range(1, min(MOST_ERRORS + 1, shares)):
            exactly = exactly * np.maximum(lengths - errors + 1, 0) * others / errors
            forms.append(forms[-1] + exactly)
        splits = sorted({-(-shares // (errors + 1)) for errors in range(len(forms))})
        run = _special_letters(self._queries, self._tolerance)[1].mean()
        costs, uncovered = [], np.clip(lengths + _STRIDES - 1 - run, 0, lengths)
        for parts in splits:
            share, larger = divmod(shares, parts)
            each = (parts - larger) * forms[share - 1] + (larger * forms[share] if larger else 0)
            seeds = len(self._queries.starts) * each * 2.0**uncovered
            cost = _cost(text.length, _STRIDES, seeds * _STRIDES, seeds * self._chance**lengths)
            costs.append(np.where(lengths + _STRIDES - 1 <= self._shortest // parts, cost, np.inf))
        table = np.array(costs)
        for flat in table.argsort(axis=None, kind="stable")[: np.isfinite(table).sum()]:
            split, length, stride = np.unravel_index(flat, table.shape)
            yield table.flat[flat], Plan(splits[split], int(length) + 1, int(_STRIDES[stride]))

    def _tried(self, plan: Plan, to_beat: float) -> tuple[float, float]:
        """The plan's cost by a sample, and what finding that out has cost."""
        text, count = self._text, len(self._queries.starts)
        sample = take(self._queries, spread(count, _TRIAL_QUERIES))
        windows, totals = self.windows(sample, plan)
        seeds = count * totals.mean()
        rate = seeds / plan.stride * self._chance**plan.seed_length
        cost = float(_cost(text.length, plan.stride, seeds, rate))
        if totals.max() > MOST_SEEDS or cost >= to_beat:
            return math.inf, _PER_TRIAL / 10
        few = next(groups_within(totals, _TRIAL_SEEDS))
        seeded = SeededQueries(take(sample, few), self._tolerance, plan, windows[few], totals[few])
        rates = []
        for start in spread(text.length, _TRIAL_PLACES).tolist():
            places = range(start, min(start + _TRIAL_LOOKUPS * plan.stride, text.length))
            for found, reached in itertools.islice(seeded.candidates(text, places), 1):
                rates.append(len(found.starts) / max(1, min(reached, places.stop) - start))
        seen = sum(rates) / max(1, len(rates)) * seeds / max(1, seeded.seeds)
        cost = float(_cost(text.length, plan.stride, seeds, max(rate, seen)))
        return cost, _PER_TRIAL + seeded.seeds * _PER_SEED

    def best(self) -> Plan:
        count = len(self._queries.starts)
        best, lowest, spent = EVERY_POSITION, float(_cost(self._text.length, 1, count, count)), 0.0
        for hope, plan in self.ranked() if lowest > _PER_TRIAL else ():
            if hope >= lowest or spent > _TRIAL_SHARE * lowest:
                break
            cost, price = self._tried(plan, lowest)
            spent += price
            if cost < lowest:
                best, lowest = plan, cost
        return best


def _kinds(queries: Queries, tolerance: Tolerance) -> list[Ints]:
    """Queries of about one length and share of special letters, which can share a plan."""
    lengths, (special, _) = queries.stops - queries.starts, _special_letters(queries, tolerance)
    # A few letters more make a great difference to short seeds, and none beyond the longest.
    useful = (tolerance.mismatches + 1) * 2 * MOST_STRIDE
    steps = (2 if tolerance.mismatches else 1) * np.log2(np.minimum(lengths, useful))
    kinds = 8 * steps.astype(np.int64) + np.frexp(8 * special // lengths)[1]
    return [np.flatnonzero(kinds == kind) for kind in distinct(kinds.copy())]


def seeded_groups(
    text: PackedText, queries: Queries, tolerance: Tolerance
) -> Iterator[SeededQueries]:
    """Each query in one group, and each group small enough for a table."""
    waiting = [take(queries, kind) for kind in _kinds(queries, tolerance)]
    while waiting:
        kind = waiting.pop()
        planner = _Planner(text, kind, tolerance)
        plan = planner.best()
        windows, totals = planner.windows(kind, plan)
        usual = totals <= min(_OUTLIER * max(1, totals.mean()), MOST_SEEDS)
        if not usual.all():
            waiting.append(take(kind, ~usual))
            kind, windows, totals = take(kind, usual), windows[usual], totals[usual]
        for group in groups_within(np.maximum(totals, MOST_SEEDS // MOST_QUERIES), MOST_SEEDS):
            yield SeededQueries(take(kind, group), tolerance, plan, windows[group], totals[group])
