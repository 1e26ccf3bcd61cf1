import click


class PipelineError(Exception):
    """The work folder does not allow this command. The message says why, and the way out."""


class SettingError(click.ClickException):
    """An option, a variable or a line of the settings file is wrong."""

    exit_code = 2
