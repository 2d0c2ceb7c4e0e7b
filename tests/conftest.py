import collections
import itertools
import os
import random
import re
from typing import NamedTuple

import pytest
from anchorindex_cli.main import run
from texts import TINY, fasta, mutated, patterns_for, random_text

from anchorindex import Index
from anchorindex.search.scan.planning import Planner
from anchorindex.search.scan.seeds import EVERY_POSITION


def pytest_addoption(parser):
    parser.addoption("--every", type=int, default=1, help="run only every Nth case of each test")


def pytest_collection_modifyitems(config, items):
    counters = collections.defaultdict(itertools.count)
    every = config.getoption("--every")
    items[:] = [item for item in items if next(counters[item.path, item.originalname]) % every == 0]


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
        out, err = capfd.readouterr()
        return Outcome(code, out, re.sub(".*note: compiling.*\n", "", err))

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


@pytest.fixture
def strains(folder):
    """A folder `genomes` of related files whose contigs share names, and their prefixed records."""
    source, records = random.Random(2), {}
    core = random_text(source, 900) + b"ACG" * 30
    (folder / "genomes").mkdir()
    for number in range(7):
        own = mutated(source, core, 0.01)
        contigs = {"c1": own[:500] + b"NN" + own[500:], "c2": random_text(source, 200) + core[:90]}
        (folder / "genomes" / f"s{number}.fa").write_bytes(fasta(contigs))
        records |= {f"s{number}#{name}": text for name, text in contigs.items()}
    patterns = [*patterns_for(source, records, 24, 40), b"ACG" * 9, b"GAT", core[:60]]
    (folder / "probes.fa").write_bytes(fasta({f"p{i}": p for i, p in enumerate(patterns)}))
    (folder / "query.fa").write_bytes(fasta({"a": core, "b": records["s3#c2"], "c": core[400:]}))
    return records


@pytest.fixture(params=["whole", "in pieces"])
def any_sizes(request, monkeypatch):
    """For commands, which take no sizes: the usual ones, and then tiny ones as the default."""
    if request.param != "whole":
        monkeypatch.setattr(Index.__init__, "__defaults__", (TINY,))


@pytest.fixture
def any_plan(rng, monkeypatch):
    """Scans take a random plan. On a small text the planner would seldom bother with seeds."""

    def best(planner):
        plans = [plan for cost, plan in planner.ranked() if cost < 5e6]
        for plan in rng.sample(plans, min(len(plans), 20)):
            if planner.seeding(plan).totals.max() < 3000:
                return plan
        return EVERY_POSITION

    monkeypatch.setattr(Planner, "best", best)


@pytest.fixture
def work(monkeypatch):
    """Counts the verified candidates, the letters open in them, and what scans look at."""
    from anchorindex.search.scan import source
    from anchorindex.search.verify import verifier

    counted, verify, scan = collections.Counter(), verifier.keep_hits, source.scanned

    def verifying(text, stretches, queries, tolerance, known, candidates):
        patterns = candidates >> 41
        letters = queries.lengths[patterns].sum()
        letters -= abs(known[2 * patterns + (candidates & 1)]).sum() if len(known) else 0
        counted.update(candidates=len(candidates), letters=int(letters))
        return verify(text, stretches, queries, tolerance, known, candidates)

    def scanning(text, table, tolerance, starts, *room):
        found, reached, entries = scan(text, table, tolerance, starts, *room)
        positions = max(0, reached - starts.start)
        counted.update(positions=positions, lookups=positions // table.stride, entries=entries)
        return found, reached, entries

    monkeypatch.setattr(verifier, "keep_hits", verifying)
    monkeypatch.setattr(source, "scanned", scanning)
    return counted
