"""Read `config.yaml`. Values stay text here, and are converted along with flags and variables."""

from pathlib import Path
from typing import Any

from pipeline.config.options import NAMES, no_such_setting
from pipeline.errors import SettingError
from wikisurf_core.files.decoding import DecodingError, read_text
from wikisurf_core.system.spelling import option

CONFIG_FILE = Path("config.yaml")


def read_config(path: Path) -> dict[str, Any]:
    try:
        text = read_text(path)
    except OSError as error:
        way_out = f"check {option('config')}"
        raise SettingError(f"cannot read {path}: {error.strerror}; {way_out}") from error
    except DecodingError as error:
        raise SettingError(str(error)) from error
    if all(not line.strip() or line.lstrip().startswith("#") for line in text.split("\n")):
        return {}
    import yaml

    try:
        # This loader leaves every value as text, so that titles such as 007 and No survive.
        loaded = yaml.load(text.replace("\xa0", " "), yaml.BaseLoader) or {}
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{path}:{mark.line + 1}" if mark else path
        problem = getattr(error, "problem", error)
        raise SettingError(f"{where}: {problem}; write `key: value`, with no indent") from error
    except RecursionError as error:
        raise SettingError(
            f"{path} is nested too deeply; it must hold lines such as `damping: 0.9`"
        ) from error
    if not isinstance(loaded, dict):
        raise SettingError(f"{path} must hold lines such as `damping: 0.9`")
    values = {key.lower().replace("-", "_"): value for key, value in loaded.items()}
    if unknown := [key for key in values if key not in NAMES]:
        raise SettingError(f"{path}: {no_such_setting(unknown[0])}")
    return values
