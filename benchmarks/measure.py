"""Time functions and processes, and lay out tables."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from .workspace import WORK

ANCHORINDEX = Path(sys.executable).with_name("anchorindex")
RATIO_HEADING = ("", "anchorindex", "peer", "ratio", "target")

# A child's peak memory starts at its parent's, so a small process goes in between.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ), 0)
seconds, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
open(sys.argv[1], "w").write(f"{seconds} {usage.ru_maxrss << 10} {cpu}")
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Usage(NamedTuple):
    seconds: float
    peak_bytes: int
    cpu_seconds: float


def process(*command: object, output: str = "stdout") -> Usage:
    """Run a command in the work folder, with its results going to a file there."""
    if output != os.devnull:  # ext4 hurries a file to the disk if it was written over.
        (WORK / output).unlink(missing_ok=True)
    with open(WORK / output, "wb") as results, tempfile.NamedTemporaryFile("r") as usage:
        launcher = [sys.executable, "-S", "-c", _LAUNCHER, usage.name, *map(str, command)]
        done = subprocess.run(launcher, cwd=WORK, stdout=results, stderr=subprocess.PIPE, text=True)
        if done.returncode:
            raise SystemExit(f"{command} failed:\n{done.stderr}")
        seconds, peak, cpu = usage.read().split()
    return Usage(float(seconds), int(peak), float(cpu))


def fastest(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each one's best time. They take turns, so that a slow spell of the machine hits them all."""

    def seconds(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        result = work()
        return result.seconds if isinstance(result, Usage) else time.perf_counter() - start

    turns = [[seconds(work) for work in works] for _ in range(rounds)]
    return [min(times) for times in zip(*turns, strict=True)]


def agree(what: str, ours: object, theirs: object) -> None:
    if ours != theirs or not ours:
        raise SystemExit(f"{what}: the results differ, or are empty")
    print(f"checked: {what}", file=sys.stderr, flush=True)


def verdict(value: float, target: float, at_most: bool = False, unit: str = "×") -> str:
    met = value <= target if at_most else value >= target
    return f"{'≤' if at_most else '≥'} {target:g}{unit}{'' if met else ' **missed**'}"


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.2 else f"{1000 * seconds:.3g} ms"


def markdown(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def without_targets(table: str) -> str:
    """For the docs: less the column of targets, and any that has nothing in it."""
    heading, _, *rows = (line[2:-2].split(" | ") for line in table.splitlines())
    shown = [n for n, name in enumerate(heading) if name != "target" and any(r[n] for r in rows)]
    return markdown([heading[n] for n in shown], ([row[n] for n in shown] for row in rows))


def usage_row(what: str, usage: Usage, result: str) -> list[str]:
    """A row under RATIO_HEADING for work that has no peer."""
    memory = f"{usage.peak_bytes / 1e6:,.0f} MB"
    return [f"{what}: {result}", f"{duration(usage.seconds)}, in {memory}", "", "", ""]


def speed_up(
    what: str, seconds: float, against: str, theirs: float, target: float = 0
) -> list[str]:
    """A row under RATIO_HEADING."""
    ratio, peer = theirs / seconds, f"{against}: {duration(theirs)}"
    return [
        what,
        duration(seconds),
        peer,
        f"{ratio:.3g}× as fast",
        verdict(ratio, target) if target else "",
    ]


def slow_down(
    what: str, seconds: float, against: str, theirs: float, target: float = 0
) -> list[str]:
    ratio, peer = seconds / theirs, f"{against}: {duration(theirs)}"
    return [
        what,
        duration(seconds),
        peer,
        f"{ratio:.3g}× the time",
        verdict(ratio, target, True) if target else "",
    ]
