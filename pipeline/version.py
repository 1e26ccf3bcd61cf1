from functools import cache


@cache
def version() -> str:
    from importlib import metadata  # It is slow to import, and most commands do without.

    try:
        return metadata.version("wikisurf")
    except metadata.PackageNotFoundError:  # The code was copied, and not installed.
        return "(version unknown)"
