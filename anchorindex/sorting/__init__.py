"""The sorting stage: the anchors in the order of their suffixes and of their reversed prefixes.

`items.py` sorts by the text itself, `landmarks.py` finishes suffixes that share too much for
that, and `dense.py` takes over when nearly every position is an anchor.
"""
