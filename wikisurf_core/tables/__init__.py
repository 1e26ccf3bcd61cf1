"""Read a user's list of pages, in the layouts that other programs export."""
