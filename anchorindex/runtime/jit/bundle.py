"""Compile every kernel ahead of time: `python -m anchorindex.runtime.jit.bundle FOLDER`."""

import importlib
import multiprocessing
import sys
from pathlib import Path

from ..threads import thread_count
from . import cache, kernel, loader, sources
from .calling import symbol_of
from .target import current_target

_PACKAGE = Path(__file__).parents[2]
_MOST_PROCESSES = 4  # Each one imports numba, and compiles the shared functions again.


def kernel_names() -> list[tuple[str, str]]:
    """The module and the name of each kernel. Other modules may need what a build lacks."""
    names = []
    for path in sorted(_PACKAGE.rglob("*.py")):
        if "\n@kernel\n" in path.read_text("utf-8"):
            parts = path.relative_to(_PACKAGE.parent).with_suffix("").parts
            module = importlib.import_module(".".join(parts))
            names += [
                (module.__name__, name)
                for name, value in vars(module).items()
                if isinstance(value, kernel) and value.function.__module__ == module.__name__
            ]
    return names


def _compile(module: str, name: str, folder: Path) -> None:
    from .compiler import compile_kernel

    function = getattr(importlib.import_module(module), name).function
    fingerprint = sources.fingerprint(function)
    code = compile_kernel(function, symbol_of(fingerprint), current_target())
    path = folder / cache.file_name(loader.stored_name(function), fingerprint)
    path.write_bytes(cache.sealed(code))


def compile_all(folder: Path) -> None:
    from concurrent.futures import ProcessPoolExecutor

    folder.mkdir(parents=True, exist_ok=True)
    processes = min(thread_count(None), _MOST_PROCESSES)
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        for task in [pool.submit(_compile, *names, folder) for names in kernel_names()]:
            task.result()


if __name__ == "__main__":
    compile_all(Path(sys.argv[1]))
