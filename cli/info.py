"""`anchorindex info` and `anchorindex verify`."""

import anchorindex

from . import console, options


def info(file: options.IndexFile, as_json: options.Json = False) -> None:
    """Show an index's parameters and where its bytes go."""
    from anchorindex.output.labels import scheme_label

    facts = anchorindex.Index.load(file).info()
    if as_json:
        console.write_json(facts)
        return
    parameters = [
        ("file", file),
        ("format version", str(facts["format_version"])),
        ("alphabet", facts["alphabet"]),
        ("scheme", scheme_label(facts | {"orders": 1})),
        ("orders", str(facts["orders"])),
        ("min length", str(facts["min_length"])),
        *(
            (key.replace("_", " "), f"{facts[key]:,}")
            for key in ("shards", "genomes", "records", "length", "indexed_length", "anchors")
            if key in facts
        ),
        ("density factor", f"{facts['density_factor']:.3f}"),
    ]
    total = facts["total_bytes"]
    sizes = facts["sections"] | {"without the text": facts["index_bytes"], "total": total}
    shares = [(name, f"{size:,}", f"{size / total:.1%}") for name, size in sizes.items()]
    breakdown = console.table([("section", "bytes", "share"), *shares[:-2], (), *shares[-2:]])
    console.write_lines([*console.table(parameters, left=2), "", *breakdown])


def verify(file: options.IndexFile) -> None:
    """Read a whole index and check every checksum."""
    anchorindex.Index.load(file, verify=True)
    console.write_lines([f"{file}: OK"])
