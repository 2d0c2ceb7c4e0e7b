"""The reading stage: from files, pipes and Python objects to references, queries and patterns.

`files.py` tells what a file is from its head, and hands it to the reader of that format. Each
reader gives chunks of records, which `references.py`, `queries.py` and `pattern_files.py` gather.
Every input is read once, so a pipe serves as well as a file.
"""
