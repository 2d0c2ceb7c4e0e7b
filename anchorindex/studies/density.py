"""The paper's experiment: each scheme's density on uniformly random text."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..errors import UsageError
from ..limits import check_range
from ..reading.messages import note
from ..runtime.progress import Progress, no_progress
from ..runtime.threads import thread_count
from ..sampling.anchors import count_anchors
from ..sampling.catalogue import SchemeChoice
from ..sampling.scheme import density_factor, window_count
from ..text.alphabet import Alphabet
from ..text.packing import pack_codes
from .choices import grid, sweep
from .rows import Row

PAPER_SCHEMES = (
    "sus",
    "sus-lex",
    "bd",
    "minimizer-lex",
    "minimizer-antilex",
    "minimizer-random",
    "minimizer-decycling",
    "minimizer-greedy",
)
PAPER_MIN_LENGTHS = (4, 8, 16, 31, 63, 128, 256)
SWEPT_SCHEMES = ("minimizer-random", "sus", "minimizer-mod", "mod-sus")
SWEPT_KS = range(1, 65)
_LONGEST = 1 << 32


def forward_bound(w: int, k: int) -> float:
    """No forward scheme samples a smaller share of the k-mers (Kille and others)."""
    return -(-(w + k) // w) / (w + k)


def _choices(
    min_lengths: list[int], schemes: list[str], ks: list[int], r: int | None, w: int | None
) -> list[SchemeChoice]:
    if w is None:
        if len(ks) > 1:
            note(f"only -w sweeps over k, so the last one counts: {ks[-1]}")
        return grid(
            schemes or PAPER_SCHEMES,
            min_lengths or PAPER_MIN_LENGTHS,
            k=ks[-1] if ks else None,
            r=r,
        )
    if min_lengths or r is not None:
        raise UsageError("-w sets the window to w + k - 1 letters for each -k; leave out -l and -r")
    return sweep(schemes or SWEPT_SCHEMES, w, ks or SWEPT_KS)


def measure_density(
    min_lengths: Sequence[int] = (),
    schemes: Sequence[str] = (),
    threads: int | None = None,
    *,
    sigma: int = 4,
    length: int = 10_000_000,
    seed: int = 0,
    k: int | Iterable[int] | None = None,
    r: int | None = None,
    w: int | None = None,
    progress: Progress | None = None,
) -> list[Row]:
    """The rows of `anchorindex density --json`.

    All schemes see the same text, so that its noise does not decide between them. With `w`,
    the windows hold that many k-mers, for each of the values in `k`.
    """
    ks = [] if k is None else list(k) if isinstance(k, Iterable) else [k]
    choices = _choices(list(min_lengths), list(schemes), ks, r, w)
    threads, progress = thread_count(threads), progress or no_progress
    sigma = check_range("--sigma", sigma, 2, 256)
    length = check_range("--length", length, max(choice.min_length for choice in choices), _LONGEST)
    check_range("--seed", seed, 0, (1 << 63) - 1)
    alphabet = Alphabet.DNA if sigma <= 4 else Alphabet.TEXT
    codes = np.random.default_rng(seed).integers(sigma, size=length, dtype=np.uint8)
    text = pack_codes(codes, alphabet.shift)
    rows: list[Row] = []
    for choice in choices:
        progress(f"{choice.scheme} at -l {choice.min_length}")
        scheme = choice.fit(text, alphabet, threads)
        anchors = count_anchors(text, scheme, threads)
        rows.append(
            {
                "scheme": scheme.name,
                "min_length": scheme.min_length,
                "sigma": sigma,
                "parameter": scheme.parameter,
                "anchors": anchors,
                "density_factor": density_factor(anchors, length, scheme.min_length),
            }
        )
        if choice.k is not None and w is not None:
            density = anchors / window_count(length, choice.min_length)
            rows[-1] |= {
                "w": int(w),
                "k": choice.k,
                "density": density,
                "bound": forward_bound(int(w), choice.k),
            }
    return rows
