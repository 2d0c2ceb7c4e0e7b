"""sassy as a process that prints BED, since its package of PyPI has no command.

    python sassy_search.py GENOME PATTERNS EDITS

It searches the stretches between Ns with batches of patterns, the fastest of its three modes here.
"""

import importlib
import re
import sys
from pathlib import Path


def _records(path: str) -> list[tuple[str, bytes]]:
    parts = (record.partition(b"\n") for record in Path(path).read_bytes().split(b">")[1:])
    return [(head.split()[0].decode(), body.replace(b"\n", b"").upper()) for head, _, body in parts]


def main() -> None:
    searcher = importlib.import_module("sassy").Searcher("iupac")
    names, patterns = zip(*_records(sys.argv[2]), strict=True)
    for record, text in _records(sys.argv[1]):
        for stretch in re.finditer(b"[ACGT]+", text):
            hits = searcher.search_many(
                patterns, [stretch[0]], int(sys.argv[3]), 1, "batch_patterns"
            )
            at = stretch.start()
            sys.stdout.writelines(
                f"{record}\t{at + hit.text_start}\t{at + hit.text_end}\t"
                f"{names[hit.pattern_idx]}\t{hit.cost}\t{hit.strand}\n"
                for hit in hits
            )


if __name__ == "__main__":
    main()
