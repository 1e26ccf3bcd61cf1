class RankError(Exception):
    """A ranking cannot be made. The message names the cause and the way out."""
