"""The `anchorindex` command. A command parses its options, calls the library and formats.

Commands import the library when they run, so that each pays only for what it uses.
"""
