from wikisurf_core.errors import WikisurfError


class ConvertError(WikisurfError):
    """A graph cannot be made or read. The message names the cause and the way out."""


class BadLineError(Exception):
    """What is wrong with one line. Whoever knows the file and the line number adds them."""


class RefusalError(Exception):
    """Why a whole file cannot be read, and the way out. It is worded to follow the file's name."""
