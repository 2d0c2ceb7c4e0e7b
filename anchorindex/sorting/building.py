"""Build the index of a reference: fit the scheme, sample, sort."""

import gc

from ..built import BuiltIndex, key_length
from ..runtime.memory import Shortage, require
from ..runtime.progress import Progress, no_progress
from ..sampling.anchors import LEFT, RIGHT
from ..sampling.catalogue import SchemeChoice
from ..sampling.scheme import Scheme
from ..text.reference import Reference
from .anchors import sort_anchors
from .budget import refusal
from .members import find_members


def build_index(
    reference: Reference, choice: SchemeChoice, threads: int, progress: Progress = no_progress
) -> BuiltIndex:
    progress("choosing anchors")
    try:
        scheme = choice.fit(reference.text, reference.alphabet, threads)
        return sample_and_sort(reference, scheme, threads, progress)
    except MemoryError as error:
        shortage = f": {error}" if isinstance(error, Shortage) else ""
    gc.collect()  # Outside the handler, so that the failed attempt's arrays are gone.
    raise refusal(reference, choice, threads, shortage)


def sample_and_sort(
    reference: Reference, scheme: Scheme, threads: int, progress: Progress = no_progress
) -> BuiltIndex:
    text = reference.text
    members = find_members(text, scheme, threads)
    anchors = len(members.sides)
    progress(f"sorting {anchors:,} anchors")
    require(2 * members.positions.nbytes)
    unsorted = {side: members.of(side) for side in (RIGHT, LEFT)}
    del members
    tables = sort_anchors(text, unsorted, key_length(scheme.min_length, text.shift), threads)
    return BuiltIndex(reference, scheme, anchors, *tables)
