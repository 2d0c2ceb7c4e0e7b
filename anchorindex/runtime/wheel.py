"""The commands with which setuptools builds a wheel that holds the compiled kernels.

Only x86-64 wheels hold them, for the processors that have AVX2. They are plain machine code, tied
to the platform but to no version of Python or of numba, and the tags say so.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py


def _holds_kernels() -> bool:
    is_x86_64 = sysconfig.get_platform().endswith(("x86_64", "amd64")) and sys.maxsize > 1 << 32
    return is_x86_64 and os.environ.get("ANCHORINDEX_PRECOMPILE") != "0"


class BuildWithKernels(build_py):  # type: ignore[misc]
    def run(self) -> None:
        if self.editable_mode:
            super().run()
            return
        built = Path(self.build_lib).resolve()
        for package in ("anchorindex", "anchorindex_cli"):  # setuptools keeps an earlier build's.
            shutil.rmtree(built / package, ignore_errors=True)
        super().run()
        if not _holds_kernels():
            return
        settings = {name: value for name, value in os.environ.items() if name[:6] != "NUMBA_"}
        settings |= {
            "NUMBA_CPU_NAME": "x86-64-v3",
            "NUMBA_CPU_FEATURES": "",
            "NUMBA_LOOP_VECTORIZE": "0",
        }
        settings |= {"PYTHONDONTWRITEBYTECODE": "1", "PYTHONSAFEPATH": ""}
        folder = "anchorindex/runtime/jit/compiled"
        command = [sys.executable, "-m", "anchorindex.runtime.jit.bundle", folder]
        if subprocess.run(command, cwd=built, env=settings).returncode:
            raise SystemExit(
                "anchorindex: the kernels failed to compile; install with ANCHORINDEX_PRECOMPILE=0 "
                "to compile them on first use instead"
            )


class PlatformWheel(bdist_wheel):  # type: ignore[misc]
    def finalize_options(self) -> None:
        self.distribution.has_ext_modules = _holds_kernels
        super().finalize_options()

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]
