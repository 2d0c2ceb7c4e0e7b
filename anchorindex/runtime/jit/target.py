"""The processor to compile for."""

import functools
import hashlib
import os
from typing import Any, NamedTuple

import llvmlite.binding as llvm

# One build serves every x86-64 processor since Haswell and Excavator. AVX-512 is no faster here.
AVX2_LEVEL = "x86-64-v3"
_AVX2_FEATURES = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse4.2 ssse3 xsave"


class Target(NamedTuple):
    cpu: str
    features: str = ""
    checks_bounds: bool = False

    @property
    def label(self) -> str:
        """Equal for two machines only if each can run the other's code."""
        processor, _, *system = llvm.get_process_triple().split("-")  # without the vendor
        return hashlib.sha256(repr((processor, system[:1], *self)).encode()).hexdigest()[:8]

    def machine(self) -> Any:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        target = llvm.Target.from_triple(llvm.get_process_triple())
        return target.create_target_machine(cpu=self.cpu, features=self.features, opt=3, jit=True)


def _host() -> Target:
    try:
        features = llvm.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot list them on every platform.
        return Target(llvm.get_host_cpu_name())
    if all(map(features.get, _AVX2_FEATURES.split())):
        return Target(AVX2_LEVEL)
    return Target(llvm.get_host_cpu_name(), features.flatten())


@functools.cache
def current_target() -> Target:
    """numba's variables override what the host has."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if name or features is not None:
        target = Target(name or llvm.get_host_cpu_name(), features or "")
    else:
        target = _host()
    return target._replace(checks_bounds=os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("", "0"))
