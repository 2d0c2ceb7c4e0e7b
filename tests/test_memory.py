"""A build either fits into the memory that it may use or is refused, and its advice is true."""

import os
import re
import resource
import subprocess
import sys
import threading

import numpy as np
import pytest

from anchorindex.index import Index
from anchorindex.runtime import memory

# Prints the most memory that was in use beside mapped files, which the system can take back.
MEASURED = """
import re, sys, anchorindex
from anchorindex_cli.main import prepare_process, run
prepare_process()
code, status = run(sys.argv[1:]), open("/proc/self/status").read()
peak, files = (int(re.search(f"{key}:\\\\s+(\\\\d+)", status)[1]) for key in ("VmHWM", "RssFile"))
print((peak - files) << 10)
sys.exit(code)
"""


@pytest.fixture
def build(folder):
    random = np.random.default_rng(0).choice(np.frombuffer(b"ACGT", np.uint8), 8_000_000).tobytes()
    for name, text in (
        ("random", random),
        ("poly-a", b"A" * 4_000_000),
        ("mixed", random + b"A" * 400_000),
    ):
        (folder / name).write_bytes(b">r\n" + text)
    for text in (random[:5000] * 9, b"A" * 9000):  # Compiling is no part of what is measured.
        Index.build({"r": text}).count_many(["A"])
    Index.build("random", 1024)

    def call(name, length, memory="unlimited", address_space=resource.RLIM_INFINITY):
        return subprocess.run(
            [sys.executable, "-c", MEASURED, "build", name, "-l", str(length), "-j", "2", "-q"],
            env=os.environ | {"ANCHORINDEX_MEMORY": memory, "OPENBLAS_NUM_THREADS": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (address_space,) * 2),
            capture_output=True,
            text=True,
        )

    return call


@pytest.mark.parametrize(("name", "length"), [("poly-a", 64), ("random", 4), ("mixed", 64)])
def test_a_build_stays_within_its_limit_or_is_refused(build, name, length):
    outcomes = set()
    for limit in (80, 130, 180, 260, 400):
        done = build(name, length, f"{limit}M")
        outcomes.add(done.returncode)
        assert int(done.stdout) <= limit * 10**6
        assert done.returncode == 0 or (
            done.stderr.count("\n") == 1 and "not enough memory" in done.stderr
        )
    assert outcomes == {0, 1}


@pytest.mark.parametrize(
    "limit", [{"memory": "170M"}, {"memory": "", "address_space": 640 << 20}], ids=str
)
def test_the_advised_length_fits_and_none_is_advised_for_a_homopolymer(build, folder, limit):
    # Far too large at -l 1, however much address space the libraries take.
    bases = np.random.default_rng(1).choice(np.frombuffer(b"ACGT", np.uint8), 24_000_000)
    (folder / "large").write_bytes(b">r\n" + bases.tobytes())
    advised = re.search(r"-l (\d+) would fit", build("large", 1, **limit).stderr)
    assert build("large", advised[1], **limit).returncode == 0
    assert "a larger -l is not sure to help" in build("poly-a", 64, "110M").stderr


def test_a_step_waits_for_the_memory_that_another_has_claimed(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: memory.SLACK + 3 * 10**6)
    inside = threading.Event()

    def second():
        with memory.claim(2 * 10**6):
            inside.set()

    with memory.claim(2 * 10**6):
        threading.Thread(target=second).start()
        assert not inside.wait(0.1)
    assert inside.wait(20)
    with pytest.raises(MemoryError):
        memory.require(4 * 10**6)
