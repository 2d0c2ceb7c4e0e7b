"""What Linux, a container or a scheduler allows this process: memory and processors."""

import contextlib
import functools
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from ..limits import parse_size

ROOT = Path("/")
MEMORY_VARIABLE = "ANCHORINDEX_MEMORY"

_unless_unknown = contextlib.suppress(OSError, ValueError)


def _field(path: Path, pattern: str = r"^(\d+)") -> int:
    match = re.search(pattern, path.read_text(), re.MULTILINE)
    if match is None:
        raise ValueError(f"{path} sets no limit")
    return int(match[1])


def _control_groups(controller: str) -> Iterator[tuple[Path, int]]:
    """This process's groups and their parents, each with its version of cgroups.

    Slurm sets its limits on a parent, and a container sees its own group as the root.
    """
    with _unless_unknown:
        for line in (ROOT / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                for folder in (Path(group), *Path(group).parents):
                    place = Path("sys/fs/cgroup", controllers and controller, *folder.parts[1:])
                    yield ROOT / place, 1 if controllers else 2


def _group_headroom(folder: Path, version: int) -> int:
    """The use includes cached files, which give way, and the groups below this one."""
    limit, used, total = (
        ("limit_in_bytes", "usage_in_bytes", "total_") if version == 1 else ("max", "current", "")
    )
    cached = (
        _field(folder / "memory.stat", rf"^{total}{kind}_file (\d+)")
        for kind in ("active", "inactive")
    )
    return _field(folder / f"memory.{limit}") - _field(folder / f"memory.{used}") + sum(cached)


def _own_bytes(name: str) -> int:
    return _field(ROOT / "proc/self/status", rf"^{name}:\s+(\d+)") << 10


def available_bytes(reserved: int = 0) -> int:
    """How much more memory this process may take; without a known limit, a huge number.

    `reserved` is address space that will be taken but not used, and counts only for `ulimit`.
    """
    if chosen := os.environ.get(MEMORY_VARIABLE):
        allowed = sys.maxsize if chosen == "unlimited" else parse_size(MEMORY_VARIABLE, chosen)
        with _unless_unknown:
            allowed -= _own_bytes("RssAnon")
        return max(0, allowed)
    free = [sys.maxsize]
    with _unless_unknown:
        free.append(_field(ROOT / "proc/meminfo", r"^MemAvailable:\s+(\d+)") << 10)
    for limit_name, use_name in (("address space", "VmSize"), ("data size", "VmData")):
        with _unless_unknown:
            limit = _field(ROOT / "proc/self/limits", rf"^Max {limit_name}\s+(\d+)")
            free.append(limit - _own_bytes(use_name) - reserved)
    for group in _control_groups("memory"):
        with _unless_unknown:
            free.append(_group_headroom(*group))
    return max(0, min(free))


def _group_cores(folder: Path, version: int) -> int:
    if version == 1:
        quota, period = (_field(folder / f"cpu.cfs_{name}_us") for name in ("quota", "period"))
    else:
        quota, period = (_field(folder / "cpu.max", field) for field in (r"^(\d+)", r" (\d+)"))
    return math.ceil(quota / period)


@functools.cache
def _quota_cores(root: Path) -> list[int]:
    cores = []
    for group in _control_groups("cpu"):
        with _unless_unknown:
            cores.append(_group_cores(*group))
    return cores


def available_cores() -> int:
    """The least of the cores that we may run on, a CPU quota, and what the environment asks for."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1, *_quota_cores(ROOT)]
    for variable in ("SLURM_CPUS_PER_TASK", "OMP_NUM_THREADS"):
        with _unless_unknown:  # OpenMP allows a list, whose first number is for the outer level.
            limits.append(int(os.environ.get(variable, "").partition(",")[0]))
    return min(limit for limit in limits if limit > 0)
