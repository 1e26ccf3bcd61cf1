class PipelineError(Exception):
    """The work folder does not allow this command. The message says why, and the way out."""
