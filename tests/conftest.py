import os
import random
from typing import NamedTuple

import pytest
from anchorindex_cli.main import run
from texts import fasta, random_text


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.code == 0, self.err
        return [line.split("\t") for line in self.out.splitlines()]

    def refused(self, code, *words):
        lines = self.err.splitlines()
        assert (self.code, self.out, len(lines)) == (code, "", 1), self
        assert lines[0].startswith("anchorindex: error: ")
        assert all(word in self.err for word in words), self.err
        return True


@pytest.fixture
def rng(request):
    return random.Random(request.node.name)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ANCHORINDEX_INDEX", raising=False)
    return tmp_path


@pytest.fixture
def cli(folder, capfd):
    """Run the command line in this process, in an empty folder."""

    def call(*arguments):
        capfd.readouterr()
        code = run([os.fsdecode(a) if isinstance(a, bytes) else str(a) for a in arguments])
        return Outcome(code, *capfd.readouterr())

    return call


@pytest.fixture
def genome(folder):
    """genome.fa, and its records."""
    source = random.Random(1)
    records = {"chr1": random_text(source, 3000), "chr2": random_text(source, 2000)}
    records["chr2"] = (
        records["chr2"][:900] + b"N" * 50 + records["chr1"][100:400] + records["chr2"][900:]
    )
    (folder / "genome.fa").write_bytes(fasta(records))
    return records


@pytest.fixture
def indexed(genome, cli):
    """The same, with genome.anx built at -l 32."""
    assert cli("build", "genome.fa", "-l", 32, "-q").code == 0
    return genome
