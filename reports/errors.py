from wikisurf_core.errors import WikisurfError


class ReportError(WikisurfError):
    """A report cannot be made. The message names the cause and the way out."""
