"""Past releases, from this repository's history, as peers."""

import compileall
import functools
import io
import subprocess
import sys
import tarfile
from pathlib import Path

from .measure import Usage, duration, process, verdict
from .workspace import ROOT, WORK

FIRST, LAST = "881cc02", "1ed63d1"


@functools.cache
def _python(commit: str) -> list[str]:
    folder = WORK / commit
    if not folder.exists():
        archive = subprocess.check_output(
            ["git", "archive", commit, "anchorindex", "cli"], cwd=ROOT
        )
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        (folder / "cli").rename(folder / "anchorindex_cli")
    compileall.compile_dir(folder, quiet=1)
    return ["/usr/bin/env", f"PYTHONPATH={folder}", sys.executable, "-P"]


def command(commit: str, *arguments: object, output: str = "stdout") -> Usage:
    return process(*_python(commit), "-m", "anchorindex_cli", *arguments, output=output)


def locate_many_seconds(
    commit: str, index: Path, patterns: list[bytes], both_strands: bool
) -> float:
    """The best of eleven calls on one thread."""
    (WORK / "released.txt").write_bytes(b"\n".join(patterns))
    script = (
        "import anchorindex, timeit\n"
        f"index = anchorindex.Index.load({str(index)!r})\n"
        "patterns = open('released.txt', 'rb').read().split()\n"
        f"search = lambda: index.locate_many(patterns, {both_strands}, 1)\n"
        "print(min(timeit.repeat(search, number=1, repeat=11)))"
    )
    process(*_python(commit), "-c", script)
    return float((WORK / "stdout").read_text())


def lead(commit: str, seconds: float, theirs: float, target: float = 0) -> str:
    """A cell for the column of targets, the only one that may name a release."""
    cell = f"{theirs / seconds:.3g}× as fast as {commit} ({duration(theirs)})"
    return f"{cell}, {verdict(theirs / seconds, target)}" if target else cell
