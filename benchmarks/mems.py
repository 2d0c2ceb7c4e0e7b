"""Maximal exact matches beside E-MEM and MUMmer, as whole processes from two FASTA files."""

from functools import partial
from pathlib import Path

from .measure import (
    ANCHORINDEX,
    RATIO_HEADING,
    Usage,
    agree,
    fastest,
    markdown,
    process,
    slow_down,
    speed_up,
    verdict,
)
from .workspace import (
    UNPACKED,
    WORK,
    bases,
    genome,
    letters,
    mutated,
    tool,
    write_fasta,
    write_genome,
)

_MODES = {"no": "-maxmatch", "reference": "-mumreference", "both": "-mum"}


def _ours(reference: Path, query: Path, length: int, threads: int = 1, unique: str = "no") -> Usage:
    options = "-l", length, "-j", threads, "--unique", unique, "--format", "mummer"
    return process(ANCHORINDEX, "mems", reference, query, *options, output="ours.mems")


def _sections(name: str) -> list[tuple[bytes, list[bytes]]]:
    """Without the order of rows and their spacing."""
    parts = [part.splitlines() for part in (WORK / name).read_bytes().split(b">")[1:]]
    return [
        (b" ".join(header.split()), sorted(b" ".join(row.split()) for row in rows if row.strip()))
        for header, *rows in parts
    ]


def _check_mummer(what: str, reference: Path, query: Path, length: int) -> None:
    for unique, mode in _MODES.items():
        options = mode, "-n", "-b", "-c", "-F", "-l", length
        process(tool("mummer", "mummer"), *options, reference, query, output="theirs.mems")
        _ours(reference, query, length, unique=unique)
        agree(f"mummer {mode}, {what}", _sections("ours.mems"), _sections("theirs.mems"))


def _beside_e_mem(what: str, files: tuple[Path, Path], length: int, target: float) -> list[str]:
    options = "-n", "-b", "-c", "-F", "-l", length
    theirs = process(tool("e-mem", "e-mem"), *options, *files, output="theirs.mems").seconds
    (seconds,) = fastest(partial(_ours, *files, length))
    found = _sections("ours.mems")
    agree(f"e-mem, {what}", found, _sections("theirs.mems"))
    count = sum(len(rows) for _, rows in found)
    return speed_up(f"{what}, L={length}: {count:,} MEMs", seconds, "E-MEM", theirs, target)


def _halves() -> tuple[Path, Path]:
    chrx = letters("chrX")
    middle = len(chrx) // 2
    return write_genome("left", chrx[:middle]), write_genome("right", chrx[middle:])


def mummer_table() -> str:
    """Nothing is timed here."""
    bacteria = genome("mg1655"), genome("dh1")
    contigs = [bases("dh1")[at : at + 40_000] + b"NN" for at in range(0, 4_000_000, 90_000)]
    _check_mummer("two bacteria", *bacteria, 20)
    _check_mummer(
        "contigs", write_fasta("some", contigs[::2] + contigs[:4]), write_fasta("more", contigs), 20
    )
    _ours(*bacteria, 20)
    modules = f"PERL5LIB={UNPACKED}/usr/share/perl5"
    process(
        "/usr/bin/env",
        modules,
        tool("mummer", "mummerplot"),
        "--postscript",
        "-p",
        "plot",
        "ours.mems",
    )
    drawn = sum((WORK / f"plot.{kind}plot").read_text().count("\n\n\n") - 1 for kind in "fr")
    agree("mummerplot reads every row", drawn, sum(len(rows) for _, rows in _sections("ours.mems")))
    _check_mummer("the halves of chrX", *_halves(), 100)
    return markdown(["MUMmer's mode", "the matches"], ([mode, "equal"] for mode in _MODES.values()))


def table() -> str:
    bacteria, halves = (genome("mg1655"), genome("dh1")), _halves()
    copies = genome("chrX"), write_genome("copy", mutated(letters("chrX"), 0.01, seed=0))
    rows = [
        _beside_e_mem("two strains of *E. coli*", bacteria, 20, 10),
        _beside_e_mem("the halves of chrX", halves, 50, 10),
        _beside_e_mem("the halves of chrX", halves, 100, 10),
        _beside_e_mem("chrX and a copy, 1% mutated", copies, 100, 12),
    ]
    megabytes = _ours(*copies, 100).peak_bytes / 1e6
    rows.append(["its memory", f"{megabytes:.0f} MB", "", "", verdict(megabytes, 300, True, " MB")])
    one, two, itself = fastest(
        partial(_ours, *copies, 100),
        partial(_ours, *copies, 100, 2),
        partial(_ours, copies[0], copies[0], 100),
        rounds=5,
    )
    rows += [
        speed_up("it on two threads", two, "one", one, 1.6),
        slow_down("chrX and itself", itself, "the copy", one),
    ]
    return markdown(RATIO_HEADING, rows)
