"""Save `around={page: weight}` as a file in `cache/`. From there on it is an --around-file."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any

from pipeline.config.request import Request
from pipeline.errors import SettingError
from pipeline.workdir.folder import WorkFolder
from wikisurf.ranking import page_name
from wikisurf.saved_objects import delete_others, is_of, saved

KIND = "around"


def are_weights(around: Any) -> bool:
    """A pandas Series of whole numbers under a numeric index is a list of numbered pages."""
    if is_of(around, "pandas", "Series"):
        kind = around.dtype.kind
        is_named = around.index.dtype.kind not in "iu"
        return bool(len(around) and (kind == "f" or (kind in "iu" and is_named)))
    return isinstance(around, Mapping) and bool(around)


def refuse_doubtful_list(around: Any) -> None:
    """For what is taken as a list. The `value_counts()` of numbered pages look like one too."""
    if not is_of(around, "pandas", "Series") or around.dtype.kind not in "iu":
        return
    if around.index.name is not None or list(around.index) != list(range(len(around))):
        raise SettingError(
            "`around` is a Series of whole numbers under a numeric index, which may be pages or "
            "weights; give `list(series)` for pages, or `series.to_dict()` for weights"
        )


@contextmanager
def saved_as_jump(weights: Any, folder: WorkFolder, request: Request) -> Iterator[Request]:
    """Call it with the folder's lock. If the block succeeds, unused weights are deleted."""

    def write(path: Path) -> None:
        with path.open("w", encoding="ascii") as file:
            for number, (page, weight) in enumerate(weights.items()):
                if not (isinstance(weight, Real) and 0 <= float(weight) < float("inf")):
                    raise SettingError(
                        f"around gives {page!r:.100} the weight {weight!r:.100}; each must be a "
                        "finite number of 0 or more"
                    )
                # With an exponent, no reader can take the point for a mark of thousands.
                row = {"title": page_name(page), "weight": f"{float(weight):.17e}"}
                file.write(f"{',' if number else '['}{json.dumps(row)}\n")
            file.write("]\n")

    yield request.with_flag("around_file", str(saved(folder, KIND, write)))
    used = (meta.chosen.get("around_file") for meta in folder.rankings().values())
    delete_others(folder, KIND, {Path(file).name for file in used if file})
