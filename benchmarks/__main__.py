"""Run benchmarks and print their tables: `python -m benchmarks [--update-docs] [NAME...]`."""

import argparse
import compileall
import os
import re
import shutil

from . import (
    basics,
    cliffs,
    collection,
    edits,
    growth,
    guides,
    lookup,
    mems,
    mismatches,
    orders,
    pcr,
    peers,
    pipeline,
    query_cliffs,
    scale,
    schemes,
    threads,
)
from .measure import without_targets
from .workspace import QUICK, ROOT, WORK

ORDINARY = {
    "peers": peers.table,
    "lookup": lookup.table,
    "builds": basics.build_table,
    "basics": basics.table,
    "pipeline": pipeline.table,
    "serial": pipeline.serial_table,
    "threads": threads.table,
    "mismatches": mismatches.table,
    "repetitive": mismatches.repetitive_table,
    "edits": edits.table,
    "long-edits": edits.long_table,
    "guides": guides.table,
    "pcr": pcr.table,
    "mems": mems.table,
    "mummer": mems.mummer_table,
    "cpus": basics.cpu_table,
    "cliffs": cliffs.table,
    "query-cliffs": query_cliffs.table,
    "growth": growth.table,
    "orders": orders.table,
    "schemes": schemes.table,
    "kmers": schemes.kmer_table,
    "algorithms": schemes.algorithm_table,
}
LARGE = {
    "scale": scale.table,
    "human": scale.human_table,
    "human-guides": guides.human_table,
    "human-mems": scale.human_mems_table,
    "collection-build": collection.build_table,
    "collection": collection.table,
    "collection-pcr": pcr.collection_table,
}
SECTIONS = ORDINARY | LARGE
PLOTS = {"orders": orders.PLOT, "kmers": schemes.KMER_PLOT}


def _update_docs(name: str, table: str) -> None:
    for page in (ROOT / "docs").glob("*.md"):
        text = page.read_text()
        if marked := re.search(f"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL):
            page.write_text(f"{text[: marked.start(1)]}{table}\n\n{text[marked.end(1) :]}")
    if name in PLOTS:
        shutil.copy(PLOTS[name], ROOT / "docs")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument(
        "names", nargs="*", help=f"by default {', '.join(ORDINARY)}; also {', '.join(LARGE)}"
    )
    parser.add_argument("--large", action="store_true", help="run those that need large genomes")
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "--update-docs", action="store_true", help="put the tables into docs/, without targets"
    )
    either.add_argument(
        "--quick", action="store_true", help="take a twentieth of the reads, guides and primers"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(SECTIONS):
        parser.error(f"there is no benchmark {unknown.pop()!r}")
    os.environ[QUICK] = "1" * arguments.quick
    WORK.mkdir(exist_ok=True)
    for package in ("anchorindex", "cli"):  # As pip does on install; start-up is being timed.
        compileall.compile_dir(ROOT / package, quiet=1)
    for name in [*arguments.names, *(LARGE if arguments.large else ())] or ORDINARY:
        table = SECTIONS[name]()
        print(f"\n## {name}\n\n{table}", flush=True)
        if arguments.update_docs:
            _update_docs(name, without_targets(table))


main()
