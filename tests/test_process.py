"""What only a real process shows: pipes, signals, limits and imports."""

import gzip
import os
import pty
import resource
import signal
import subprocess
import sys

import pytest
from anx import without_genomes
from texts import fasta

from anchorindex import Index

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
    assert len({without_genomes(f"{name}.anx") for name in ("genome", "stdin", "pipe")}) == 1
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


PAUSING = (
    "import os, sys; from anchorindex_cli.main import main\n"
    "os.fsync = lambda descriptor: (print(flush=True), sys.stdin.read()); main()"
)


def building(number, inherited=signal.SIG_DFL):
    """A build that has got a signal while it wrote its index."""

    def prepare():
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if number != signal.SIGKILL:
            signal.signal(number, inherited)

    command = [sys.executable, "-c", PAUSING, "build", "genome.fa", "-q"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    process = subprocess.Popen(command, preexec_fn=prepare, **pipes)
    process.stdout.readline()
    process.send_signal(number)
    return process


@pytest.mark.parametrize(
    "name", ["INT", "TERM", "HUP", "QUIT", "USR1", "USR2", "XCPU", "ALRM", "KILL"]
)
def test_a_signal_while_writing_kills_and_leaves_the_old_index(indexed, folder, name):
    before, number = (folder / "genome.anx").read_bytes(), getattr(signal, f"SIG{name}")
    with building(number) as process:
        assert (process.wait(20), process.stderr.read()) == (-number, b"")
    assert (folder / "genome.anx").read_bytes() == before
    assert len(os.listdir()) == 2 + (name == "KILL")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP, signal.SIGUSR1])
def test_a_signal_that_is_inherited_as_ignored_stays_so(genome, number):
    with building(number, signal.SIG_IGN) as process:
        process.communicate(timeout=20)
    assert (process.returncode, Index.load("genome.anx").record_names) == (0, tuple(genome))


def test_ctrl_c_ends_a_shell_loop(genome):
    loop = f'for turn in 1 2; do "{sys.executable}" -c "$0" build genome.fa -q; done; touch done'
    with subprocess.Popen(
        ["bash", "-c", loop, PAUSING],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as loop:
        loop.stdout.readline()
        os.killpg(loop.pid, signal.SIGINT)
        assert loop.wait(20) == -signal.SIGINT
    assert os.listdir() == ["genome.fa"]


def test_ctrl_c_does_not_wait_for_compiled_code(indexed):
    script = (
        "import hashlib, os; from anchorindex_cli.main import main\n"
        "os.fsync = lambda _: print(flush=True) or hashlib.pbkdf2_hmac('md5', b'', b'', 10**9)\n"
        "main()"
    )
    command = [sys.executable, "-c", script, "build", "genome.fa", "-q"]
    process = subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == -signal.SIGINT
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
    subprocess.run([*PROGRAM, "query", "ACGTAC", "-o", "hits"], stderr=terminal, check=True)
    assert b"searching" in os.read(reader, 4096)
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
