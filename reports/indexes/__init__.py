"""Sorted forms of a ranking, its titles and its links. Each is built once, and memory-mapped."""
