"""From seeds of queries to candidates, in a pass over the text."""
