"""Read the tools' results into tables of sites, and compare those.

A table has `pattern`, `record`, `strand` and a 0-based `start`, and where the file gives them an
`end` and a `distance`.
"""

import hashlib
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .measure import agree
from .workspace import WORK

Sites = Any  # a DataFrame

PLACE = ("pattern", "record", "strand", "start")
WHOLE = (*PLACE, "end", "distance")


def read_columns(name: str, skip: int = 0, **columns: int) -> Sites:
    names = {number: column for column, number in columns.items()}
    kinds: Any = {n: "category" if column in PLACE[:3] else np.int64 for n, column in names.items()}
    table = pd.read_csv(
        WORK / name, sep="\t", header=None, skiprows=skip, usecols=list(names), dtype=kinds
    )
    return table.rename(columns=names)


def read_bed(name: str) -> Sites:
    return read_columns(name, record=0, start=1, end=2, pattern=3, distance=4, strand=5)


def read_tsv(name: str = "ours.out") -> Sites:
    """Ours, from a search that allows mismatches, edits or codes."""
    sites = read_columns(name, 1, record=0, pattern=1, strand=2, start=3, end=4, distance=5)
    return sites.assign(start=sites.start - 1)


def read_sam(name: str) -> Sites:
    """The mapped lines, and the further hits that Yara lists in their XA tags."""
    rows = []
    with open(WORK / name) as lines:
        for line in lines:
            if line[0] == "@":
                continue
            pattern, flag, record, first, _, cigar, rest = line.split("\t", 6)
            if int(flag) & 4:
                continue
            start, strand = int(first) - 1, "-" if int(flag) & 16 else "+"
            end = start + sum(map(int, re.findall(r"(\d+)[MD=X]", cigar)))
            distance = int(rest.partition("\tNM:i:")[2].split()[0])
            rows.append((pattern, record, strand, start, end, distance))
            for other in rest.partition("\tXA:Z:")[2].partition("\t")[0].split(";")[:-1]:
                record, first, last, strand, edits = other.split(",")
                rows.append((pattern, record, strand, int(first) - 1, int(last) - 1, int(edits)))
    return pd.DataFrame(rows, columns=list(WHOLE))


def same_sites(what: str, ours: Sites, theirs: Sites, columns: Sequence[str] = PLACE) -> None:
    """In any order. Rows are compared by 64-bit hashes, as there may be ten million."""
    hashes = [
        pd.util.hash_pandas_object(sites[list(columns)], index=False).to_numpy()
        for sites in (ours, theirs)
    ]
    mine, others = (np.sort(each).tobytes() for each in hashes)
    if mine != others:
        print("only ours:", ours[~np.isin(hashes[0], hashes[1])], sep="\n")
        print("only theirs:", theirs[~np.isin(hashes[1], hashes[0])], sep="\n")
    agree(f"{what}: {len(ours):,} rows", mine, others)


def line_count(name: str) -> int:
    with open(WORK / name, "rb") as file:
        return sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 24), b""))


def digest(name: str, leaving_out: bytes = b"") -> str:
    """Of a file without what an expression matches within its lines."""
    total = hashlib.sha256()
    with open(WORK / name, "rb") as file:
        while block := file.read(1 << 24) + file.readline():
            total.update(re.sub(leaving_out, b"", block) if leaving_out else block)
    return total.hexdigest() if line_count(name) > 1 else ""
