"""How much memory is free, and whether a build fits into it."""

import contextlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path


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
