"""The crawl folder: the saved state, and the text files that are written from it."""
