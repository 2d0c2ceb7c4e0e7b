"""The first release, from this repository's history, as a peer."""

import compileall
import functools
import io
import subprocess
import sys
import tarfile
from pathlib import Path

from .measure import Usage, process
from .workspace import ROOT, WORK

COMMIT = "881cc02"


@functools.cache
def _python() -> list[str]:
    folder = WORK / COMMIT
    if not folder.exists():
        archive = subprocess.check_output(
            ["git", "archive", COMMIT, "anchorindex", "cli"], cwd=ROOT
        )
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        (folder / "cli").rename(folder / "anchorindex_cli")
        compileall.compile_dir(folder, quiet=1)
    return ["/usr/bin/env", f"PYTHONPATH={folder}", sys.executable, "-P"]


def command(*arguments: object, output: str = "stdout") -> Usage:
    return process(*_python(), "-m", "anchorindex_cli", *arguments, output=output)


def locate_many_seconds(index: Path, patterns: list[bytes], both_strands: bool) -> float:
    """The best of five calls on one thread."""
    (WORK / "released.txt").write_bytes(b"\n".join(patterns))
    script = (
        "import anchorindex, timeit\n"
        f"index = anchorindex.Index.load({str(index)!r})\n"
        "patterns = open('released.txt', 'rb').read().split()\n"
        f"search = lambda: index.locate_many(patterns, {both_strands}, 1)\n"
        "print(min(timeit.repeat(search, number=1)))"
    )
    process(*_python(), "-c", script)
    return float((WORK / "stdout").read_text())
