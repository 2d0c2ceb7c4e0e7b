"""The text of an index: its alphabet, its packed letters, and the records they came from."""
