"""Where compiled kernels are kept: in the package if it was built with them, else in a cache.

Nothing is ever written into an installed package, so that uninstalling it leaves nothing.
"""

import contextlib
import hashlib
import os
import time
from collections.abc import Iterator
from pathlib import Path

BUNDLED = Path(__file__).with_name("compiled")
# Installations share a cache, and must not take each other's files for their own stale ones.
_INSTALLATION = hashlib.sha256(os.fsencode(BUNDLED)).hexdigest()[:8]
_DIGEST_BYTES = 32
_UNUSED_SECONDS = 30 * 24 * 3600


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "anchorindex")
        return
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


def file_name(name: str, fingerprint: str) -> str:
    return f"{name}.{fingerprint}.kernel"


def sealed(code: bytes) -> bytes:
    return hashlib.sha256(code).digest() + code


def _intact(path: Path) -> bytes | None:
    with contextlib.suppress(OSError):
        content = path.read_bytes()
        if sealed(code := content[_DIGEST_BYTES:]) == content:
            return code
    return None


def read(name: str, fingerprint: str) -> bytes | None:
    """The stored code, unless there is none or it is damaged."""
    if code := _intact(BUNDLED / file_name(name, fingerprint)):
        return code
    for folder in _folders():
        path = folder / file_name(f"{_INSTALLATION}.{name}", fingerprint)
        if code := _intact(path):
            with contextlib.suppress(OSError):
                path.touch()  # so that it is not pruned as unused
            return code
    return None


def _put(path: Path, content: bytes) -> bool:
    staged = path.with_name(f"{path.name}.{os.urandom(6).hex()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        staged.write_bytes(content)
        staged.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            staged.unlink()
        return False
    return True


def writable_folder() -> Path | None:
    return next((folder for folder in _folders() if _put(folder / "writable", b"yes\n")), None)


def write(folder: Path, name: str, fingerprint: str, code: bytes) -> bool:
    """Store the code, and remove its other versions and whatever has long been unused."""
    path = folder / file_name(f"{_INSTALLATION}.{name}", fingerprint)
    for other in folder.glob("*.kernel*"):
        with contextlib.suppress(OSError):
            is_stale = other != path and other.match(file_name(f"{_INSTALLATION}.{name}", "*"))
            if is_stale or other.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                other.unlink()
    return _put(path, sealed(code))
