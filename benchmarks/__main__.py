"""Run benchmarks and print their tables: `python -m benchmarks [--update-docs] [NAME...]`."""

import argparse
import compileall
import re
import shutil

from . import (
    cliffs,
    collection,
    mems,
    mismatches,
    orders,
    peers,
    query_cliffs,
    scale,
    schemes,
    targets,
    threads,
)
from .workspace import ROOT, WORK

SECTIONS = {
    "peers": peers.table,
    "targets": targets.table,
    "threads": threads.table,
    "cpus": targets.cpu_table,
    "cliffs": cliffs.table,
    "query-cliffs": query_cliffs.table,
    "mismatches": mismatches.table,
    "mems": mems.table,
    "orders": orders.table,
    "schemes": schemes.table,
    "kmers": schemes.kmer_table,
    "algorithms": schemes.algorithm_table,
    "scale": scale.table,
    "human": scale.human_table,
    "collection": collection.table,
}
PLOTS = {"orders": orders.PLOT, "kmers": schemes.KMER_PLOT}
LARGE = ("scale", "human", "collection")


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
        "names", nargs="*", help=f"{', '.join(SECTIONS)}; default: all but {', '.join(LARGE)}"
    )
    parser.add_argument("--update-docs", action="store_true", help="put the tables into docs/")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(SECTIONS):
        parser.error(f"there is no benchmark {unknown.pop()!r}")
    WORK.mkdir(exist_ok=True)
    for package in ("anchorindex", "cli"):  # As pip does on install; start-up is being timed.
        compileall.compile_dir(ROOT / package, quiet=1)
    for name in arguments.names or [name for name in SECTIONS if name not in LARGE]:
        table = SECTIONS[name]()
        print(f"\n## {name}\n\n{table}", flush=True)
        if arguments.update_docs:
            _update_docs(name, table)


main()
