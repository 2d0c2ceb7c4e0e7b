"""From a path to blocks of plain bytes: files and pipes, compression, encodings."""
