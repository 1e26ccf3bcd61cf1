class ReportError(Exception):
    """A report cannot be made. The message names the cause and the way out."""
