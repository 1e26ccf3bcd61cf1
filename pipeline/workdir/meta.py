"""`meta.json`: how a folder was made, from which its staleness is read.

Releases add keys without a new format version. So a key that is missing takes its default, and one
that is unknown is ignored, and kept when the file is written again.
"""

import hashlib
import json
from dataclasses import asdict, dataclass, field, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pipeline.errors import PipelineError
from pipeline.workdir.checksums import damage_of
from wikisurf_core.files.atomic_write import replacing
from wikisurf_core.system.sharing import open_shared, patiently
from wikisurf_core.system.spelling import current_work, option

META_FILE = "meta.json"
FORMAT_VERSION = 5
"""Every folder is written in this version. `migration` reads the earlier ones."""

THE_SEEDS, THE_CRAWL, THE_GRAPH = "the seeds file", "the crawl", "the graph"
THE_WHOLE_GRAPH, THE_RANKING = "the whole graph", "the ranking"
"""The names of a stage's inputs. A user's file goes by its path."""


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


@dataclass(frozen=True)
class Key:
    """All that a stage's result depends on. The result is up to date while its key is the same."""

    settings: dict[str, Any]
    input: dict[str, str]
    rules: int


@dataclass(frozen=True)
class Meta:
    settings: dict[str, Any] = field(default_factory=dict)
    """Every setting that the stage used, defaults included."""
    input: dict[str, str] = field(default_factory=dict)
    """A fingerprint of each thing that the stage read, by that thing's name."""
    rules: int = 0
    """The version of the stage's rules."""
    chosen: dict[str, Any] = field(default_factory=dict)
    """The options that the folder keeps, as the user gave them."""
    summary: dict[str, Any] = field(default_factory=dict)
    origin: dict[str, Any] = field(default_factory=dict)
    """Where the link data came from, and its date."""
    finished: bool = True
    seconds: float = 0.0
    made: str = field(default_factory=now)
    asked: str = field(default_factory=now)
    """When the user last asked for this. The later of a crawl and a graph of files feeds `run`."""
    files: dict[str, str] = field(default_factory=dict)
    """The files that the stage made, with the checksums that reveal a damaged one."""
    format_version: int = FORMAT_VERSION
    stamps: list[list[Any]] = field(default_factory=list)
    """For a graph of files: each file's inode and times, which spare reading an unchanged one."""
    is_named: bool = False
    """For a ranking: whether it was made with a name, so that its flags hold for later commands."""
    smaller_graph: str | None = None
    """For a ranking that leaves pages out: the name of its graph's folder in `graphs/`."""
    own_input: str | None = None
    """For a graph that was made from its own folder: that folder's path, which a copy changes."""
    unknown: dict[str, Any] = field(default_factory=dict)
    """The keys that a later release wrote."""

    def write(self, folder: Path) -> None:
        known = asdict(self)
        unknown = known.pop("unknown")
        with replacing(folder / META_FILE) as file:
            file.write(json.dumps(known | unknown, indent=2) + "\n")

    def damage(self, folder: Path, thorough: bool = False) -> str | None:
        found = (
            damage_of(folder / name, checksum, thorough) for name, checksum in self.files.items()
        )
        return next(filter(None, found), None)

    def why_stale(self, wanted: Key) -> str | None:
        """How the wanted key differs from this result's. None if it does not."""
        if self.rules != wanted.rules:
            return "it was made by older rules"
        for name, value in as_stored(wanted.settings).items():
            if self.settings.get(name) != value:
                return f"{option(name)} has changed"
        for name in (*wanted.input, *self.input):
            if wanted.input.get(name) != self.input.get(name):
                change = "has changed" if name in wanted.input else "is gone"
                return f"{current_work().files.get(Path(name), name)} {change}"
        return None


def read_meta(folder: Path) -> Meta | None:
    """None if the folder's meta.json is absent, unreadable or not wikisurf's.

    It may be of an earlier format. `StageFolder.meta` gives it in today's.
    """
    path = folder / META_FILE
    try:
        stored = json.loads(patiently(lambda: _content(path)))
        written = datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat()
        version = stored.get("format_version", 1)
        is_newer = version > FORMAT_VERSION
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return None
    except (ValueError, TypeError, AttributeError, RecursionError):
        return None
    if is_newer:
        raise PipelineError(
            f"{folder} has format version {version}, and this wikisurf reads "
            f"up to {FORMAT_VERSION}; upgrade wikisurf, or use another {option('dir')}"
        )
    # No default can stand in for what the user chose. Other programs' files lack this key too.
    if not isinstance(stored.get("chosen"), dict):
        return None
    names = {known.name for known in fields(Meta)} - {"unknown"}
    values = {name: value for name, value in stored.items() if name in names and value is not None}
    if was := values.get("own_input"):
        values["own_input"] = here = str(folder.resolve())
        paths = values["chosen"].get("input", ())
        values["chosen"]["input"] = [path.replace(was, here, 1) for path in paths]
    made = values.get("made", written)
    defaults = {"made": made, "asked": made, "finished": bool(values.get("summary"))}
    defaults["format_version"] = version
    unknown = {name: value for name, value in stored.items() if name not in names}
    return Meta(**(defaults | values), unknown=unknown)


def _content(path: Path) -> bytes:
    with open_shared(path) as file:
        return file.read()


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def as_stored(value: object) -> Any:
    """The value as it will read back from JSON, so that it can be compared with a stored one."""
    return json.loads(json.dumps(value))
