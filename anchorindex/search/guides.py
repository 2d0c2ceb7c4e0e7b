"""Give each guide its PAM. From there on they are one pattern, whose PAM has to match."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..reading.messages import warn
from ..runtime.arrays import Bytes, Ints
from ..text.patterns import Patterns, from_joined, gathered
from .letter_sets import base_sets

_USUAL_LENGTH = 20
_NEARLY_ALL = 0.8
_NO_COINCIDENCE = 1e-3
_PAM_QUALITY = ord("I")


def _joined(addresses: Ints, sizes: Ints, pam: Bytes, is_first: bool) -> tuple[Bytes, Ints]:
    parts = [(addresses, sizes), (np.full_like(sizes, pam.ctypes.data), len(pam) * (sizes > 0))]
    letters, offsets = gathered(
        *np.stack(parts[::-1] if is_first else parts, axis=2).reshape(2, -1)
    )
    return letters, offsets[::2].copy()


def _with_pam(guides: Patterns, pam: Bytes, is_first: bool) -> Patterns:
    letters, offsets = _joined(guides.addresses, guides.sizes, pam, is_first)
    if guides.qualities is None:
        return from_joined(letters, offsets, guides.names)._replace(first=guides.first)
    scores, _ = _joined(guides.qualities, guides.sizes, np.full_like(pam, _PAM_QUALITY), is_first)
    return from_joined(letters, offsets, guides.names, scores)._replace(first=guides.first)


def _lengths_of_those_with(guides: Patterns, pam: str, is_first: bool) -> Ints:
    sizes = guides.sizes[is_long := guides.sizes > len(pam)]
    starts = guides.addresses[is_long] + (0 if is_first else sizes - len(pam))
    ends = base_sets(gathered(starts, np.full_like(sizes, len(pam)))[0]).reshape(-1, len(pam))
    return sizes[((ends > 0) & (ends & ~base_sets(pam) == 0)).all(axis=1)]


def with_pam(chunks: Iterable[Patterns], pam: str, is_first: bool) -> Iterator[Patterns]:
    """Warns, at the end, if the guides seem to have had it already."""
    letters, total, having, usual = np.frombuffer(pam.encode(), np.uint8), 0, 0, 0
    for guides in chunks:
        lengths = _lengths_of_those_with(guides, pam, is_first)
        total, having = total + guides.size, having + len(lengths)
        usual += int(np.count_nonzero(lengths == _USUAL_LENGTH + len(pam)))
        yield _with_pam(guides, letters, is_first)
    chance = float(np.prod(np.bitwise_count(base_sets(pam)) / 4))
    is_telling = chance**having < _NO_COINCIDENCE or (usual == total and chance < 0.1)
    if total and chance <= 0.5 and having >= _NEARLY_ALL * total and is_telling:
        warn(
            f"{having:,} of the {total:,} guides already {'begin with' if is_first else 'end in'} "
            f"{pam}; the PAM is added to each guide, so give the guides without it"
        )
