"""Build the index of a reference: fit the scheme, sample, sort."""

from collections.abc import Callable

import numpy as np

from .built import BuiltIndex, position_bits
from .sampling.anchors import sample
from .sampling.catalogue import SchemeChoice
from .sampling.scheme import Scheme
from .sorting.anchors import sort_anchors
from .sorting.budget import check_build_fits
from .text.reference import Reference
from .text.words import PackedText

Progress = Callable[[str], None]  # told what is about to happen


def _position_type(text: PackedText) -> type[np.integer]:
    return np.uint32 if position_bits(text.length) <= 32 else np.int64


def build_contents(
    reference: Reference, choice: SchemeChoice, threads: int, progress: Progress = lambda step: None
) -> BuiltIndex:
    check_build_fits(reference.text, choice.min_length, orders=choice.orders)
    progress("choosing anchors")
    scheme = choice.fit(reference.text, reference.alphabet, threads)
    return sample_and_sort(reference, scheme, threads, progress)


def sample_and_sort(
    reference: Reference, scheme: Scheme, threads: int, progress: Progress = lambda step: None
) -> BuiltIndex:
    text = reference.text
    anchors = sample(text, scheme, threads, _position_type(text))
    check_build_fits(text, scheme.min_length, anchors=len(anchors))
    progress(f"sorting {len(anchors):,} anchors")
    return BuiltIndex(reference, scheme, *sort_anchors(text, anchors, threads))
