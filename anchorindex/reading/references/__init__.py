"""From files, folders and Python objects to one packed text: a reference, or queries."""
