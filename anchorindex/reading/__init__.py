"""The reading stage: from files, pipes and Python objects to references and patterns.

Bytes flow from `sources.py` through `compression.py` into `records.py`, the one parser that both
`references.py` and `patterns.py` use. Every input is opened once and read once.
"""
