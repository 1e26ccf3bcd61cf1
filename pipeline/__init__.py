"""The command line: settings, the work folder, and running or skipping each stage."""

__all__: list[str] = []
