import collections
import itertools
import os
import random
import re
from typing import NamedTuple

import pytest
from anchorindex_cli.main import run
from texts import fasta, mutated, patterns_for, random_text

from anchorindex.search.seeds import EVERY_POSITION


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


@pytest.fixture
def tiny_limits(monkeypatch):
    """Every bound on memory and on the size of a task, small enough for small inputs to meet."""
    limits = {
        "search.finder.HITS_AT_ONCE": 40,
        "search.scan.HITS_AT_ONCE": 40,
        "search.batch._HELD_AT_ONCE": 10,
        "search.checking.CANDIDATES_AT_ONCE": 24,
        "search.driver._ROWS_AT_ONCE": 7,
        "search.driver._SCANNED_PATTERNS": 8,
        "search.searcher.MOST_PLAIN_PATTERNS": 0,
        "search.scan._TASK": 30,
        "search.scan._FIRST_WAVE": 5,
        "search.scan._WASTE": -(10**9),
        "reading.patterns.given.BATCH_PATTERNS": 5,
        "reading.patterns.given._FIRST_BATCH": 2,
    }
    for name, value in limits.items():
        monkeypatch.setattr(f"anchorindex.{name}", value)


@pytest.fixture
def any_plan(rng, monkeypatch):
    """Scans take a random plan. On a small text the planner would seldom bother with seeds."""

    def best(planner):
        plans = [plan for _, plan in planner.ranked()]
        for plan in rng.sample(plans, min(len(plans), 20)):
            if planner.windows(planner._queries, plan)[1].max() < 3000:
                return plan
        return EVERY_POSITION

    monkeypatch.setattr("anchorindex.search.planning._Planner.best", best)


@pytest.fixture
def work(monkeypatch):
    """Counts the checked candidates, the letters open in them, and the scanned positions."""
    from anchorindex.search import checking, seed_table

    counted, match, scan = collections.Counter(), checking._match_letters, seed_table._scan_seeds

    def matching(text, owners, tolerance, found):
        letters = (owners.open_stops - owners.open_starts)[found.owners].sum()
        counted.update(candidates=len(found.owners), letters=int(letters))
        return match(text, owners, tolerance, found)

    def scanning(text, table, low, high, state, found):
        before, count = int(state[0]), scan(text, table, low, high, state, found)
        counted.update(
            positions=int(state[0]) - before, lookups=(int(state[0]) - before) // table.stride
        )
        return count

    monkeypatch.setattr(checking, "_match_letters", matching)
    monkeypatch.setattr(seed_table, "_scan_seeds", scanning)
    return counted
