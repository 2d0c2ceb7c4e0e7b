"""Collections: many ordinary indexes, the *shards*, that answer as one index of them all would.

Work goes to the shards as *tasks*, which take paths and write files, so that they can be repeated
and run anywhere. `runners.py` runs them on threads or on Dask, and `merging.py` puts their rows in
order.
"""
