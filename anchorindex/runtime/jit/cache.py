"""Keep compiled kernels on disk, in the first folder that takes them."""

import contextlib
import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

KERNELS_FOLDER = Path(__file__).parent.parent
_DIGEST_BYTES = 32


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "anchorindex")
        return
    yield KERNELS_FOLDER / "__pycache__"
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if user_cache.is_absolute():
        yield user_cache / "anchorindex"
    with contextlib.suppress(OSError, AttributeError):
        import tempfile

        private = Path(tempfile.gettempdir(), f"anchorindex-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        # The files are run as code, so a folder that someone else could write to will not do.
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private


def read(name: str) -> bytes | None:
    """The stored code, unless there is none or it is damaged."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            content = (folder / name).read_bytes()
            code = content[_DIGEST_BYTES:]
            if hashlib.sha256(code).digest() == content[:_DIGEST_BYTES]:
                return code
    return None


def write(name: str, code: bytes) -> None:
    """Store the code if any folder is writable; without one, each process compiles its own."""
    for folder in _folders():
        staged = folder / f"{name}.{os.getpid()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            staged.write_bytes(hashlib.sha256(code).digest() + code)
            staged.replace(folder / name)
            return
        except OSError:
            with contextlib.suppress(OSError):
                staged.unlink()
