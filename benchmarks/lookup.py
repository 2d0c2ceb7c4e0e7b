"""`locate_many` beside the tuned suffix array, on one thread and one strand of chrX."""

from functools import partial

from . import ours, peer_indexes, release
from .measure import agree, duration, fastest, markdown, verdict
from .peer_indexes import pairs, peer_pairs
from .workspace import patterns


def _row(what: str, length: int, wanted: list[bytes], target: float = 0) -> list[str]:
    search = partial(ours.loaded(length).locate_many, wanted, False, 1)
    size, joined = len(wanted[0]), b"".join(wanted)
    plain, huge = (
        partial(peer_indexes.suffix_array(pages).locate, joined, size) for pages in (False, True)
    )
    agree(f"suffix array, {what}", [pairs(search())], [peer_pairs(plain(), size)])
    seconds, theirs, in_huge_pages = fastest(search, plain, huge, rounds=11)
    before = release.locate_many_seconds(release.LAST, ours.built(length), wanted, False)
    # The release has the processor's caches to itself, so it is set beside a like run of ours.
    (alone,) = fastest(search, rounds=11)
    cell = f"{verdict(theirs / seconds, target)}; " if target else ""
    return [
        what,
        duration(seconds),
        *(f"{duration(peer)} ({peer / seconds:.2f}×)" for peer in (theirs, in_huge_pages)),
        f"{cell}alone, {release.lead(release.LAST, alone, before)}",
    ]


def table() -> str:
    targets = {32: 1.1, 64: 1.6, 256: 2, 1024: 1.6}
    rows = [_row(f"ℓ={n}", n, patterns(n), target) for n, target in targets.items()]
    rows.append(_row("ℓ=64, absent", 64, [pattern[::-1] for pattern in patterns(64)], 1))
    rows.append(_row("ℓ=64, 256 bases", 64, patterns(256)))
    peers = "suffix array (its time to ours)", "the same in huge pages"
    return markdown(["200,000 patterns", "`locate_many`", *peers, "target"], rows)
