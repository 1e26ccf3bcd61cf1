"""The files of graph programs, which declare their nodes and their edges' direction."""
