"""Repetitive texts, on which sparse suffix sorting and search are apt to turn quadratic."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from anchorindex import Index

from .measure import agree, duration, fastest, markdown, verdict
from .peer_indexes import sort_suffixes
from .workspace import bases, mutated

_LENGTH = 10_000_000
_SETTINGS = ((64, 1), (1024, 1), (64, 4), (1024, 4))  # ℓ and orders


def _satellite(length: int) -> bytes:
    return mutated((bases("ecoli")[:171] * (length // 171 + 1))[:length], 0.01, seed=0)


def _fibonacci() -> bytes:
    shorter, longer = b"A", b"AC"
    while len(longer) < _LENGTH:
        shorter, longer = longer, longer + shorter
    return longer[:_LENGTH]


def _build_seconds(text: bytes, length: int, orders: int) -> float:
    build = partial(Index.build, {"text": text}, length, threads=1, orders=orders)
    pattern = text[len(text) // 2 :][: 4 * length]
    first = build().locate_many([pattern], False).start[:1].tolist()
    agree(f"the first hit, ℓ={length}", first, [text.find(pattern)])
    return fastest(build, rounds=2)[0]


def _row(what: str, ratios: list[float], target: float | None) -> list[str]:
    return [
        what,
        *(f"{r:.2g}×" for r in ratios),
        verdict(max(ratios), target, True) if target else "",
    ]


def _builds() -> Iterator[list[str]]:
    per_base = [
        _build_seconds(bases("chrX"), *setting) / len(bases("chrX")) for setting in _SETTINGS
    ]
    for what, text in (
        ("16 related bacteria", bases("bacteria")),
        ("20 copies of *E. coli*", bases("ecoli") * 20),
    ):
        times = [_build_seconds(text, *setting) / len(text) for setting in _SETTINGS]
        yield _row(f"{what}: build per base, to chrX's", list(np.divide(times, per_base)), 5)
    (sort,) = fastest(partial(sort_suffixes, bases("chrX")[:_LENGTH]))
    for what, text in (
        ("homopolymer", b"A" * _LENGTH),
        ("period 2", b"AC" * (_LENGTH // 2)),
        ("171 bp satellite", _satellite(_LENGTH)),
        ("Fibonacci word", _fibonacci()),
    ):
        ratios = [_build_seconds(text, *setting) / sort for setting in _SETTINGS]
        yield _row(f"{what}: build, to pydivsufsort's {duration(sort)}", ratios, 10)


def _searches() -> Iterator[list[str]]:
    """2,000 unique stretches, each between two runs; patterns lie half in a run."""
    for what, repeat in (("poly-A", b"A" * 4_104_000), ("a satellite", _satellite(4_104_000))):
        run, unique = len(repeat) // 2000, bases("ecoli")
        starts = range(0, len(repeat), run)
        text = b"".join(repeat[at : at + run] + unique[at : at + run] for at in starts)
        joins, ratios = range(run, len(text) - run, run), []
        for length, orders in _SETTINGS:
            index = Index.build({"text": text}, length, orders=orders)
            straddling = [text[join - length // 2 : join + length // 2] for join in joins] * 5
            ordinary = [unique[at : at + length] for at in [*starts, *starts][: len(joins)]] * 5
            times = fastest(
                *(partial(index.locate_many, p, False, 1) for p in (straddling, ordinary))
            )
            ratios.append(times[0] / times[1])
        yield _row(f"pattern half in {what}: search, to a unique one's", ratios, None)


def table() -> str:
    settings = [f"ℓ={length}" + (f", {n} orders" if n > 1 else "") for length, n in _SETTINGS]
    return markdown(["ratio of times", *settings, "target"], [*_builds(), *_searches()])
