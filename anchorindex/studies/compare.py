"""The sizes of one text's indexes under several schemes, beside their baselines."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..build import Progress
from ..sampling.anchors import sample
from ..sampling.catalogue import SchemeChoice
from ..sampling.scheme import Scheme, window_count
from ..storage.description import describe, suffix_array_bytes
from ..storage.index_file import load_index
from ..text.reference import Reference
from .timing import Stopwatch

Row = dict[str, Any]

DEFAULT_SCHEMES = ("sus", "sus-tuned", "bd", "bd-random", "minimizer-random")
DEFAULT_MIN_LENGTHS = (32, 64, 256, 1024)
BOUND = "lower-bound"
SUFFIX_ARRAY = "suffix-array"

_KEYS = ("scheme", "parameter", "orders", "min_length", "anchors", "density_factor")
_SIZES = {"index_bytes": "index_saving", "total_bytes": "total_saving"}


def _row(reference: Reference, scheme: Scheme, anchors: int) -> Row:
    description = describe(reference, scheme, anchors)
    return {key: description[key] for key in (*_KEYS, *_SIZES)}


class _Comparison:
    """The rows for one text."""

    def __init__(self, reference: Reference, timed: bool, threads: int, progress: Progress) -> None:
        self.reference, self._threads, self._progress = reference, threads, progress
        self._stopwatch = Stopwatch(reference, threads) if timed else None
        self._measured: dict[SchemeChoice, Row] = {}

    def _fit(self, choice: SchemeChoice) -> Scheme:
        return choice.fit(self.reference.text, self.reference.alphabet, self._threads)

    def _sizes(self, choice: SchemeChoice) -> Row:
        if choice not in self._measured:
            self._progress(f"{choice.scheme} at -l {choice.min_length}")
            scheme = self._fit(choice)
            anchors = len(sample(self.reference.text, scheme, self._threads))
            self._measured[choice] = _row(self.reference, scheme, anchors)
        return self._measured[choice]

    def measure(self, choice: SchemeChoice) -> Row:
        return self._sizes(choice) | (self._stopwatch.index(choice) if self._stopwatch else {})

    def with_baselines(self, rows: list[Row]) -> list[Row]:
        """Rows of one ℓ, then the bound and the suffix array, each with its saving against bd."""
        min_length, length = rows[0]["min_length"], self.reference.text.length
        fewest = -(-2 * window_count(length, min_length) // (min_length + 1))
        bound: Row = _row(self.reference, self._fit(SchemeChoice("sus", min_length)), fewest) | {
            "scheme": BOUND
        }
        text_bytes = bound["total_bytes"] - bound["index_bytes"]
        full: Row = bound | {
            "scheme": SUFFIX_ARRAY,
            "anchors": length,
            "density_factor": float(min_length + 1),
            "index_bytes": suffix_array_bytes(length),
            "total_bytes": suffix_array_bytes(length) + text_bytes,
        }
        if self._stopwatch:
            self._progress("full suffix array")
            bound |= {"build_seconds": None, "query_microseconds": None}
            full |= self._stopwatch.suffix_array(min_length)
        baseline = self._sizes(SchemeChoice("bd", min_length))
        return [
            row | {saving: 1 - row[size] / baseline[size] for size, saving in _SIZES.items()}
            for row in (*rows, bound, full)
        ]


def compare_schemes(
    reference: Reference,
    choices: Sequence[SchemeChoice],
    timed: bool,
    threads: int,
    progress: Progress,
) -> list[Row]:
    """`choices` come grouped by ℓ. Without `timed` the anchors are counted and not sorted."""
    comparison = _Comparison(reference, timed, threads, progress)
    rows = []
    for _, group in itertools.groupby(choices, lambda choice: choice.min_length):
        rows += comparison.with_baselines([comparison.measure(choice) for choice in group])
    return rows


def compare_files(paths: Sequence[str], timed: bool, threads: int, progress: Progress) -> list[Row]:
    """Saved indexes. The baselines come from the text that each one holds."""
    groups: list[tuple[_Comparison, list[Row]]] = []
    for path in paths:
        index, _ = load_index(path)
        reference, scheme = index.reference, index.scheme
        for comparison, rows in groups:
            same_text = np.array_equal(comparison.reference.text.data, reference.text.data)
            if same_text and rows[0]["min_length"] == scheme.min_length:
                break
        else:
            comparison, rows = _Comparison(reference, timed, threads, progress), []
            groups.append((comparison, rows))
        row = _row(reference, scheme, index.by_suffix.size) | {"file": path}
        rows.append(row | (Stopwatch(reference, threads).rebuild(scheme) if timed else {}))
    groups.sort(key=lambda group: group[1][0]["min_length"])
    return [row for comparison, rows in groups for row in comparison.with_baselines(rows)]
