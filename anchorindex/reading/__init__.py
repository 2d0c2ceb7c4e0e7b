"""The reading stage: from files, pipes and Python objects to references, queries and patterns.

`streams/` gives a file's plain bytes. `files.py` tells from their head what it is, and hands it to
a reader in `sequences/` or `tables/`. Each reader gives chunks of records, which `references/` and
`patterns/` gather. Every input is read once, so a pipe serves as well as a file.
"""
