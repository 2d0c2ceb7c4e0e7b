"""Search from file to file, as the commands do.

`output` is a path, which is compressed if its name says so and appears only when whole, or a file
that is open for bytes. Each function returns the number of rows, and logs its notes.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Unpack

from ..index import Index
from ..reading.messages import note
from ..reading.patterns.given import ManyPatterns, paths_of
from ..reading.settings import FileOptions
from ..reading.streams.sources import PathLike
from ..results.hits import PatternFacts
from ..runtime.progress import Progress, no_progress
from ..runtime.threads import Workers, thread_count
from ..search.base import Rows
from ..search.options import CountOptions, PcrOptions, TallyOptions
from ..search.pipeline import Part
from ..text.alphabet import Alphabet
from .destination import Destination, Output, Piece, check_counting
from .hits import HIT_FORMATS, CountFormat, HitFormat
from .names import Remarks
from .notes import Tally
from .rows import tabbed

if TYPE_CHECKING:
    from ..reading.assays import GivenAssays
    from ..reading.references.opening import Source
    from ..results.matches import Mems
    from ..results.products import Products
    from .matches import Job
    from .sam import SamFormat


def _write(
    index: Index,
    patterns: ManyPatterns,
    destination: Destination,
    form: "HitFormat | SamFormat | CountFormat",
    qualities: bool = False,
) -> int:
    def finish(part: Part) -> tuple[Piece, PatternFacts]:
        remarks: Remarks = {}
        return destination.piece(*form.lines(part, remarks), remarks), PatternFacts.of(part)

    def pieces() -> Iterator[Piece]:
        for piece, facts in finished:
            tally.add(facts, piece.rows)
            yield piece

    finished = index._run(patterns, form.options, form.parts, finish, qualities)
    tally = Tally(form.options, index._searcher.min_length)
    rows = destination.write(form.header, form.remarks, pieces())
    for text in tally.notes():
        note(text)
    return rows


def write_hits(
    index: Index,
    patterns: ManyPatterns,
    output: Output,
    both_strands: bool = True,
    threads: int | None = None,
    *,
    format: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[CountOptions],
) -> int:
    """What `anchorindex query` writes: "tsv", which is the default, "bed", "paf" or "sam"."""
    destination, alphabet = Destination(output, paths_of(patterns)), index._searcher.alphabet
    style = destination.chosen_format(format, HIT_FORMATS)
    checked = index._options(both_strands, threads, **options)._replace(
        progress=progress or no_progress
    )
    if style != "sam":
        return _write(
            index, patterns, destination, HitFormat(style, checked, index._records, alphabet)
        )
    from .sam import SamFormat

    return _write(index, patterns, destination, SamFormat(checked, index._records, alphabet), True)


def write_counts(
    index: Index,
    patterns: ManyPatterns,
    output: Output,
    both_strands: bool = True,
    threads: int | None = None,
    *,
    by_genome: bool = False,
    progress: Progress | None = None,
    **options: Unpack[TallyOptions],
) -> int:
    """What `anchorindex query --count` writes."""
    destination = Destination(output, paths_of(patterns))
    destination.chosen_format(None, ["tsv"])
    checked = index._options(both_strands, threads, **options)
    checked = checked._replace(by_genome=by_genome, progress=progress or no_progress)
    return _write(index, patterns, destination, CountFormat(checked, index._searcher.genomes()))


def write_mems(
    index: Index,
    queries: "Source",
    output: Output,
    min_length: int | None = None,
    both_strands: bool = True,
    threads: int | None = None,
    *,
    format: str | None = None,
    unique: str = "no",
    max_occurrences: int | None = None,
    plot: PathLike | None = None,
    axis_labels: tuple[str, str] = ("reference", "queries"),
    progress: Progress | None = None,
    **reading: Unpack[FileOptions],
) -> int:
    """What `anchorindex mems` writes: "tsv", which is the default, "paf" or "mummer"."""
    from .matches import MEM_FORMATS, MemFormat

    destination, workers = Destination(output, paths_of(queries)), Workers(thread_count(threads))
    style, is_dna = (
        destination.chosen_format(format, MEM_FORMATS),
        index._searcher.alphabet is Alphabet.DNA,
    )
    form = MemFormat(style, index._records, both_strands and is_dna, index._sizes)
    found = index._mems(
        queries, min_length, both_strands, workers, unique, max_occurrences, reading
    )
    if plot is not None:
        from .dot_plot import DotPlot
        from .plots import check_plot

        check_plot(str(plot))
        found = (dots := DotPlot()).watching(found)
    left_out = 0

    def watched() -> Iterator["Mems"]:
        nonlocal left_out
        rows = 0
        for mems in found:
            rows, left_out = rows + len(mems), left_out + mems.left_out
            (progress or no_progress)(f"comparing: {rows:,} matches")
            yield mems

    def finish(job: tuple["Job", Remarks]) -> Piece:
        return destination.piece(*job[0](), job[1])

    with workers:
        rows = destination.write(
            form.header, form.remarks, workers.map(finish, form.jobs(watched()))
        )
    if plot is not None:
        dots.save(str(plot), *axis_labels, "Mbp" if is_dna else "million letters")
    if left_out:
        note(
            f"left out {left_out:,} of the matches, as their letters occur more than "
            f"{max_occurrences} times in the reference"
        )
    return rows


def write_products(
    index: Index,
    assays: "GivenAssays",
    output: Output,
    threads: int | None = None,
    *,
    format: str | None = None,
    count: bool = False,
    by_genome: bool = False,
    plot: PathLike | None = None,
    progress: Progress | None = None,
    **options: Unpack[PcrOptions],
) -> int:
    """What `anchorindex pcr` writes: "tsv", which is the default, "bed" or "fasta"."""
    from ..results.products import products_from
    from .plots import check_plot
    from .products import PRODUCT_FORMATS, Detections, ProductFormat

    check_counting(count, format, by_genome)
    if plot is not None:
        check_plot(str(plot))
    destination = Destination(output, paths_of(assays))
    style = destination.chosen_format(format, PRODUCT_FORMATS[: 1 if count else None])
    panel, checked = index._pcr_options(assays, None, threads, style == "fasta", options)
    checked = checked._replace(progress=progress or no_progress)
    form = None if count else ProductFormat(style, panel, index._records, checked)
    found = Detections(panel, index._searcher.genomes() if by_genome or plot is not None else None)

    def finish(rows: Rows) -> tuple["Products", Piece]:
        products, remarks = products_from(rows, panel, None), Remarks()
        lines, size = (form.lines(products, remarks), len(products)) if form else (b"", 0)
        return products, destination.piece(lines, size, remarks)

    def pieces() -> Iterator[Piece]:
        for products, piece in index._products(panel, checked, finish):
            found.add(products)
            if form:
                yield piece
        if not form:
            yield from (destination.piece(*own) for own in found.lines(by_genome, checked.sizes))

    header = form.header if form else tabbed("assay genome count" if by_genome else "assay count")
    rows = destination.write(header, form.remarks if form else {}, pieces())
    if plot is not None:
        from .assay_plot import plot_assays

        plot_assays(
            found.least, [assay.name for assay in panel.assays], index.genome_names, str(plot)
        )
    return rows
