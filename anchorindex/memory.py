"""How much memory is free, and whether a build fits into it."""

import contextlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from .errors import NotEnoughMemoryError
from .kernels.words import PackedText
from .limits import MAX_MIN_LENGTH

MOST_SORTED_AT_ONCE = 1 << 22  # anchors for which both orders may be made at the same time
_OVERHEAD = 96 << 20  # for that, the loaded kernels, and each thread's pieces
_TYPICAL_EXCESS = 1.05  # of the density factor over 1, which shrinks with more orders


def _field(path: str | Path, pattern: str) -> int:
    match = re.search(pattern, Path(path).read_text(), re.MULTILINE)
    if match is None:
        raise ValueError(f"{path} sets no limit")
    return int(match[1])


def _control_groups() -> Iterator[tuple[Path, str, str]]:
    """This process's groups and their parents, each with the names of its limit and its use."""
    for line in Path("/proc/self/cgroup").read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers in ("", "memory"):
            files = ("limit_in_bytes", "usage_in_bytes") if controllers else ("max", "current")
            for folder in (Path(group), *Path(group).parents):
                yield Path("/sys/fs/cgroup", controllers, *folder.parts[1:]), *files


def _group_headroom(folder: Path, limit_name: str, use_name: str) -> int:
    limit, used = (_field(folder / f"memory.{name}", r"(\d+)") for name in (limit_name, use_name))
    # The use includes cached files, which give way.
    patterns = (rf"^{kind}_file (\d+)" for kind in ("active", "inactive"))
    return limit - used + sum(_field(folder / "memory.stat", pattern) for pattern in patterns)


def available_bytes() -> int:
    """The least of what Linux, a container or scheduler, and `ulimit -v` leave; else no limit."""
    free = [sys.maxsize]
    unknown = contextlib.suppress(OSError, ValueError)
    with unknown:
        free.append(_field("/proc/meminfo", r"^MemAvailable:\s+(\d+)") << 10)
    with unknown:
        limit = _field("/proc/self/limits", r"^Max address space\s+(\d+)")
        free.append(limit - (_field("/proc/self/status", r"^VmSize:\s+(\d+)") << 10))
    with unknown:
        for group in _control_groups():
            with unknown:
                free.append(_group_headroom(*group))
    return max(0, min(free))


def _sorting_bytes(text: PackedText, anchors: float) -> float:
    """The peak beyond the text itself: its reversed copy, the landmarks, and for each anchor its
    position, its item, and its place in one order (both once the copy is gone).
    """
    width = text.length.bit_length()
    in_order = anchors * (width + 4) / 8
    working = anchors * (12 if width <= 32 else 16)
    return _OVERHEAD + text.length / 8 + working + in_order + max(len(text.data), in_order)


def check_build_fits(text: PackedText, min_length: int, orders: int = 1, anchors: int = 0) -> None:
    """Raise, with an ℓ that would fit, unless sorting does. Without `anchors`, estimate them."""
    free = available_bytes() + 4 * anchors  # Once counted, their positions are in memory already.
    density_factor = 1 + _TYPICAL_EXCESS * orders**-0.6
    count = anchors or density_factor * text.length / (min_length + 1)
    if (needed := _sorting_bytes(text, count)) <= free:
        return
    remedy = "free some memory, or index a part with --region"
    for power in range(min_length.bit_length(), MAX_MIN_LENGTH.bit_length()):
        if _sorting_bytes(text, count * (min_length + 1) / 2**power) <= 0.9 * free:
            remedy = f"-l {2**power} would fit"
            break
    raise NotEnoughMemoryError(
        f"not enough memory: sorting at -l {min_length} needs about {needed / 1e6:,.0f} MB more, "
        f"and {free / 1e6:,.0f} MB are free; {remedy}"
    )
