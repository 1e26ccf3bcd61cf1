"""`meta.json`: how a folder was made, from which its staleness is read."""

import json
from dataclasses import asdict, dataclass, field, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from crawler.whole_file import replacing
from pipeline.errors import PipelineError
from pipeline.stamps import damage_of

META_FILE = "meta.json"
FORMAT_VERSION = 1


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


@dataclass(frozen=True)
class Meta:
    settings: dict[str, Any] = field(default_factory=dict)
    """All that the stage used."""
    chosen: dict[str, Any] = field(default_factory=dict)
    """The options that the user gave, which the folder remembers."""
    input: Any = None
    """A fingerprint of what the stage read."""
    summary: dict[str, Any] = field(default_factory=dict)
    origin: dict[str, Any] = field(default_factory=dict)
    """Where the link data came from, and its date."""
    finished: bool = True
    seconds: float = 0.0
    made: str = field(default_factory=now)
    asked: str = field(default_factory=now)
    """When the user last chose this as the graph's input."""
    files: dict[str, str] = field(default_factory=dict)
    """Each file's stamp, by which a deleted or damaged one shows."""
    format_version: int = FORMAT_VERSION

    def write(self, folder: Path) -> None:
        with replacing(folder / META_FILE) as file:
            file.write(json.dumps(asdict(self), indent=2) + "\n")

    def damage(self, folder: Path, thorough: bool = False) -> str | None:
        found = (damage_of(folder / name, stamp, thorough) for name, stamp in self.files.items())
        return next(filter(None, found), None)


def read_meta(folder: Path) -> Meta | None:
    """None if it is absent or unreadable, as nothing is then known of the folder."""
    try:
        stored = json.loads((folder / META_FILE).read_bytes())
        is_newer = stored["format_version"] > FORMAT_VERSION
    except (FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError):
        return None
    if is_newer:
        raise PipelineError(
            f"{folder} has format version {stored['format_version']}, and this wikisurf reads "
            f"up to {FORMAT_VERSION}; upgrade wikisurf, or use another --dir"
        )
    return Meta(**stored) if stored.keys() == {known.name for known in fields(Meta)} else None


def as_stored(value: object) -> Any:
    """As it will read back from JSON, so that the two can be compared."""
    return json.loads(json.dumps(value))
