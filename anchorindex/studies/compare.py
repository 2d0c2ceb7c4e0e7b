"""The sizes of one text's indexes under several schemes, beside their baselines."""

import itertools
from collections.abc import Sequence
from typing import Unpack

import numpy as np

from ..errors import UsageError
from ..reading.references.joining import read_reference
from ..reading.references.opening import Source, normal_source
from ..reading.settings import ReadingOptions
from ..runtime.files import is_index
from ..runtime.progress import Progress, no_progress
from ..runtime.threads import thread_count
from ..sampling.anchors import LEFT, RIGHT
from ..sampling.catalogue import SchemeChoice
from ..sampling.scheme import Scheme, window_count
from ..sorting.members import find_members
from ..storage.description import describe, suffix_array_bytes
from ..storage.index_file import load_index
from ..storage.sections import Shape, shape_of
from ..text.reference import Reference
from .choices import grid
from .rows import BOUND, SUFFIX_ARRAY, Row
from .timing import Stopwatch

DEFAULT_SCHEMES = ("sus", "sus-tuned", "bd", "bd-random", "minimizer-random")
DEFAULT_MIN_LENGTHS = (32, 64, 256, 1024)

_KEYS = ("scheme", "parameter", "orders", "min_length", "anchors", "density_factor")
_SIZES = {"index_bytes": "index_saving", "total_bytes": "total_saving"}


def _row(reference: Reference, scheme: Scheme, shape: Shape) -> Row:
    description = describe(reference, scheme, shape)
    return {key: description[key] for key in (*_KEYS, *_SIZES)}


class _Comparison:
    """The rows for one text."""

    def __init__(self, reference: Reference, timed: bool, threads: int, progress: Progress) -> None:
        self.reference, self._threads, self._progress = reference, threads, progress
        self._stopwatch = Stopwatch(reference, threads) if timed else None
        self._measured: dict[SchemeChoice, tuple[Scheme, Shape]] = {}

    def _shape(self, choice: SchemeChoice) -> tuple[Scheme, Shape]:
        if choice not in self._measured:
            self._progress(f"{choice.scheme} at -l {choice.min_length}")
            scheme = choice.fit(self.reference.text, self.reference.alphabet, self._threads)
            members = find_members(self.reference.text, scheme, self._threads)
            entries = members.count(RIGHT), members.count(LEFT)
            self._measured[choice] = scheme, Shape(len(members.sides), entries)
        return self._measured[choice]

    def _sizes(self, choice: SchemeChoice) -> Row:
        return _row(self.reference, *self._shape(choice))

    def measure(self, choice: SchemeChoice) -> Row:
        return self._sizes(choice) | (self._stopwatch.index(choice) if self._stopwatch else {})

    def with_baselines(self, rows: list[Row]) -> list[Row]:
        """Rows of one ℓ, then the bound and the suffix array, each with its saving against bd."""
        min_length, length = rows[0]["min_length"], self.reference.text.length
        fewest = -(-2 * window_count(length, min_length) // (min_length + 1))
        # The bound is on anchors. Its tables hold the same share of them as those of `sus`.
        sus, shape = self._shape(SchemeChoice("sus", min_length))
        suffixes, prefixes = (fewest * size // max(1, shape.anchors) for size in shape.entries)
        bound: Row = _row(self.reference, sus, Shape(fewest, (suffixes, prefixes)))
        bound["scheme"] = BOUND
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


def _compare_choices(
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


def _compare_files(
    paths: Sequence[str], timed: bool, threads: int, progress: Progress
) -> list[Row]:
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
        row = _row(reference, scheme, shape_of(index)) | {"file": path}
        rows.append(row | (Stopwatch(reference, threads).rebuild(scheme) if timed else {}))
    groups.sort(key=lambda group: group[1][0]["min_length"])
    return [row for comparison, rows in groups for row in comparison.with_baselines(rows)]


def compare_schemes(
    source: Source,
    min_lengths: Sequence[int] = (),
    schemes: Sequence[str] = (),
    threads: int | None = None,
    *,
    orders: Sequence[int] = (),
    k: int | None = None,
    r: int | None = None,
    timed: bool = False,
    progress: Progress | None = None,
    **reading: Unpack[ReadingOptions],
) -> list[Row]:
    """The rows of `anchorindex compare --json`, for a source or for saved indexes."""
    how = timed, thread_count(threads), progress or no_progress
    lengths, names, counts = list(min_lengths), list(schemes), list(orders)
    source = normal_source(source)
    if isinstance(source, list) and any(saved := [is_index(path) for path in source]):
        given = lengths or names or counts or len(reading.get("regions", ())) or k or r is not None
        if not all(saved) or given or reading.get("alphabet", "auto") != "auto":
            raise UsageError(
                "saved indexes are compared as they are; leave out other inputs and build options"
            )
        return _compare_files(source, *how)
    choices = grid(names or DEFAULT_SCHEMES, lengths or DEFAULT_MIN_LENGTHS, counts or [1], k, r)
    return _compare_choices(read_reference(source, how[2], **reading), choices, *how)
