"""Products of primer pairs as TSV, BED and FASTA, and their counts."""

from collections.abc import Iterator

import numpy as np

from ..limits import Sizes
from ..results.products import STRANDS, Panel, Products
from ..runtime.threads import spans
from ..search.options import Options
from ..text.names import table_of
from ..text.reference import Genomes, Records
from .hits import note_rows_past_the_end
from .names import Remarks, as_bed_records, as_fields
from .rows import Column, Lines, Names, format_rows, tabbed

PRODUCT_FORMATS = ("tsv", "bed", "fasta")
UNDETECTED = np.iinfo(np.int32).max

_HEADER = "seqID assay strand start end size leftPrimer leftMismatches rightPrimer rightMismatches"
_LINES = {
    "tsv": "{record} {assay} {strand} {first} {end} {size} {left} {on_left} {right} {on_right}",
    "bed": "{record} {start} {end} {assay} {mismatches} {strand}",
}
_FASTA = ">{record}:{first}-{end}({strand}) {assay}\n{sequence}\n"
_PROBES = " {probe}", " NA", " ."  # It lies in the product, or does not, or the assay has none.
_COUNTS_AT_ONCE = 1 << 16


class ProductFormat:
    def __init__(self, style: str, panel: Panel, records: Records, options: Options) -> None:
        self.remarks: Remarks = {}
        self._style, self._panel, self._lengths, self._sizes = (
            style,
            panel,
            records.lengths,
            options.sizes,
        )
        self._records = (as_bed_records if style == "bed" else as_fields)(
            records.names, self.remarks
        )
        self._assays = as_fields(table_of(assay.name for assay in panel.assays), self.remarks)
        self._primers = as_fields(
            table_of(panel.primer_names), self.remarks if style == "tsv" else {}
        )
        has_probes = style == "tsv" and bool(panel.has_probe.any())
        self.header = tabbed(_HEADER + " probeMismatches" * has_probes) * (style == "tsv")
        self._lines = _FASTA if style == "fasta" else tabbed(_LINES[style])
        self._with_probes = [tabbed(_LINES["tsv"] + end) for end in _PROBES] * has_probes

    def lines(self, products: Products, remarks: Remarks) -> Lines:
        columns: dict[str, Column] = {
            "record": Names(self._records, products.record),
            "assay": Names(self._assays, products.assay),
            "strand": Names(table_of(STRANDS), products.strand + 1),
            "start": products.start,
            "first": products.start + 1,
            "end": products.end,
            "size": products.size,
            "left": Names(self._primers, products.left_primer),
            "right": Names(self._primers, products.right_primer),
            "on_left": products.left_mismatches,
            "on_right": products.right_mismatches,
            "mismatches": products.left_mismatches + products.right_mismatches,
            "probe": products.probe_mismatches,
        }
        if products._letters is not None:
            columns["sequence"] = Names(products._letters, np.arange(len(products)))
        if self._style == "bed":
            note_rows_past_the_end(products.end, self._lengths[products.record], remarks)
        if not self._with_probes:
            return format_rows(self._lines, columns, self._sizes)
        choices = (products.probe_mismatches < 0) + 1 - self._panel.has_probe[products.assay]
        return format_rows(self._with_probes, columns, self._sizes, choices.astype(np.uint8))


class Detections:
    """For each assay and genome: the products that count, and the fewest mismatches of one."""

    def __init__(self, panel: Panel, genomes: Genomes | None) -> None:
        self._panel, self._genomes = panel, genomes
        shape = len(panel.assays), len(genomes.starts) - 1 if genomes else 1
        self.counts, self.least = np.zeros(shape, np.int64), np.full(shape, UNDETECTED, np.int32)

    def add(self, products: Products) -> None:
        counted = (products.probe_mismatches >= 0) | (self._panel.has_probe[products.assay] == 0)
        genomes = self._genomes.of(products.record[counted]) if self._genomes else 0
        cells = products.assay[counted] * self.counts.shape[1] + genomes
        mismatches = (products.left_mismatches + products.right_mismatches)[counted]
        np.add.at(self.counts.ravel(), cells, 1)
        np.minimum.at(self.least.ravel(), cells, mismatches.astype(np.int32))

    def lines(self, by_genome: bool, sizes: Sizes) -> Iterator[tuple[Lines, int, Remarks]]:
        remarks: Remarks = {}
        assays = as_fields(table_of(assay.name for assay in self._panel.assays), remarks)
        counts = self.counts if by_genome else self.counts.sum(axis=1, keepdims=True)
        genomes = as_fields(self._genomes.names, remarks) if by_genome and self._genomes else assays
        line = tabbed("{assay} {genome} {count}" if by_genome else "{assay} {count}")
        for span in spans(counts.size, _COUNTS_AT_ONCE):
            rows, columns = np.divmod(np.arange(span.start, span.stop), counts.shape[1])
            fields: dict[str, Column] = {
                "assay": Names(assays, rows),
                "genome": Names(genomes, columns),
            }
            yield (
                format_rows(line, fields | {"count": counts.ravel()[span]}, sizes),
                len(rows),
                remarks,
            )
