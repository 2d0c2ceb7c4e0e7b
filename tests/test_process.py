"""What only a real process shows: pipes, signals, memory, imports and the kernel cache."""

import gzip
import os
import pty
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from texts import fasta

import anchorindex
from anchorindex import Index
from anchorindex.runtime.jit import cache

PROGRAM = [sys.executable, "-m", "anchorindex_cli"]


def shell(command, **options):
    script = f'anchorindex() {{ "{sys.executable}" -m anchorindex_cli "$@"; }}; {command}'
    return subprocess.run(
        ["bash", "-c", script], capture_output=True, text=True, timeout=200, **options
    )


def test_stdin_and_process_substitution(indexed, folder):
    (folder / "g.gz").write_bytes(gzip.compress(fasta(indexed)))
    assert (
        shell(
            "cat g.gz | anchorindex build - -l 32 && anchorindex build <(cat g.gz) -l 32"
        ).returncode
        == 0
    )
    assert len({(folder / f"{name}.anx").read_bytes() for name in ("genome", "stdin", "pipe")}) == 1
    found = shell(
        "anchorindex query -x stdin.anx -f - --format bed -o /dev/stdout",
        input=indexed["chr1"][:50].decode(),
    )
    assert found.stdout == "chr1\t0\t50\tpattern_1\t0\t+\n"
    assert "also an input" in shell("anchorindex build - -o g.gz --force < g.gz").stderr


def test_head_ends_quietly_and_a_failed_write_does_not(folder):
    Index.build({"r": "A" * 300_000}).save("a.anx")
    Index.load("a.anx").locate_many(["A" * 64])
    headed = shell(f"anchorindex query {'A' * 64} | head -1")
    assert headed.stdout.startswith("seqID")
    assert [line for line in headed.stderr.splitlines() if "compiling" not in line] == []
    for command in ("info a.anx > /dev/full", f"query {'C' * 64} > /dev/full", "info a.anx >&-"):
        failed = shell(f"anchorindex {command}")
        assert (failed.returncode, failed.stderr.count("\n")) == (1, 1)
        assert "stdout: cannot write" in failed.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_while_writing_leaves_the_old_index(indexed, folder, number):
    before = (folder / "genome.anx").read_bytes()
    script = (
        "import os, time; from anchorindex_cli.main import main\n"
        "os.fsync = lambda descriptor: (print(flush=True), time.sleep(100)); main()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, "build", "genome.fa", "-q"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        process.stdout.readline()
        process.send_signal(number)
        assert process.communicate(timeout=20)[1] == b""
    assert (folder / "genome.anx").read_bytes() == before
    if number != signal.SIGKILL:
        assert process.returncode == 128 + number
        assert sorted(os.listdir()) == ["genome.anx", "genome.fa"]


def test_ctrl_c_does_not_wait_for_compiled_code(indexed):
    script = (
        "import hashlib, os; from anchorindex_cli.main import main\n"
        "os.fsync = lambda _: print(flush=True) or hashlib.pbkdf2_hmac('md5', b'', b'', 10**9)\n"
        "main()"
    )
    command = [sys.executable, "-c", script, "build", "genome.fa", "-q"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE)
    try:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
    finally:
        process.kill()
        process.communicate()


def test_a_write_that_fails_midway_leaves_the_old_index(indexed, folder):
    before = (folder / "genome.anx").read_bytes()
    failed = shell(
        "anchorindex build genome.fa -q",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
    )
    assert (failed.returncode, failed.stderr.count("\n")) == (1, 1)
    assert (folder / "genome.anx").read_bytes() == before
    assert sorted(os.listdir()) == ["genome.anx", "genome.fa"]


def test_progress_shows_on_a_terminal(indexed):
    reader, terminal = pty.openpty()
    subprocess.run([*PROGRAM, "build", "genome.fa"], stderr=terminal, check=True)
    assert b"sorting" in os.read(reader, 4096)
    os.close(reader)
    os.close(terminal)


def test_a_few_patterns_need_no_compiler_and_warm_kernels_no_numba(indexed, folder):
    def imported(*arguments):
        done = subprocess.run(
            [sys.executable, "-X", "importtime", *PROGRAM[1:], *arguments],
            capture_output=True,
            text=True,
            check=True,
        )
        return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}

    assert "numpy" not in imported("--help")
    assert not {"numba", "llvmlite"} & imported("query", indexed["chr1"][:40].decode())
    assert {"numba", "llvmlite"} & imported("build", "genome.fa") == {"llvmlite"}


def test_no_writable_cache_folder(indexed, folder):
    """Files stand where the folders should be, since permissions do not stop root."""
    shutil.copytree(
        Path(anchorindex.__file__).parent,
        "anchorindex",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for blocked in ("anchorindex/runtime/__pycache__", "home", f"anchorindex-{os.getuid()}"):
        (folder / blocked).touch()
    settings = {"HOME": str(folder / "home"), "TMPDIR": str(folder), "PATH": os.environ["PATH"]}
    command = f"anchorindex query {indexed['chr1'][:20].decode()} --count"
    homeless = shell(command, env=settings)
    assert homeless.stdout.endswith("pattern_1\t1\n")
    assert homeless.stderr.count("compiling") == 1
    os.remove(f"anchorindex-{os.getuid()}")
    assert ["compiling" in shell(command, env=settings).stderr for _ in range(2)] == [True, False]


def test_a_damaged_cache_entry_is_not_run(folder, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder))
    cache.write("name", b"code")
    assert cache.read("name") == b"code"
    os.truncate(folder / "anchorindex" / "name", 34)
    assert cache.read("name") is None
