"""From files, typed arguments and Python objects to chunks of patterns."""
