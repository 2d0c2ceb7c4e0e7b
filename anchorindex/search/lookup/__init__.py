"""From pieces of queries to candidates, through the two tables of the index."""
