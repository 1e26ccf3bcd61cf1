"""Formats without a header, in which each line is a link, or a page and its links."""
