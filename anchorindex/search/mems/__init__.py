"""Maximal exact matches (MEMs) of at least L letters, for L of ℓ or more.

A match starts with a window that the text has too, with the same anchor. So sample the query, and
look up each anchor, as exact search does. An anchor answers for the matches that start in its run
of windows. Extend each candidate leftwards and keep it only if its start falls in that run, then
extend it rightwards. So each match is found once, and a candidate in the middle of a long match is
dropped after at most ℓ letters.

`strands.py` lays out the queries, `probing.py` and `extending.py` find their matches,
`occurrences.py` keeps the unique or rare ones, and `driver.py` streams them.
"""
