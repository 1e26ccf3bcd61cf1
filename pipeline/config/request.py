"""What the user asked for: flags over `WIKISURF_*` variables over `config.yaml`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import click

from pipeline.config.config_file import CONFIG_FILE, read_config
from pipeline.config.options import AUTO, NAMES, Group, Option, no_such_setting
from pipeline.errors import STAGE_ERRORS, PipelineError, SettingError
from wikisurf_core.system import spelling
from wikisurf_core.wiki.category_names import check_topics

VARIABLE_PREFIX = "WIKISURF_"
# Separates the values in one variable. No title can hold this character.
BETWEEN_VALUES = "|"
LIKENESS_OF_A_SLIP = 0.8
UNSET = ("", "~", "null")
# The settings classes cannot check these: they get docIDs, arrays or streams in place of the names.
_BY_NAME = ("around", "around_file", "trace", "start_from", "output", "pages")

Values = dict[str, Any]


@dataclass(frozen=True)
class Request:
    values: Values = field(default_factory=dict)
    flags: frozenset[str] = frozenset()
    """Which of the values came from flags, or from keywords in Python."""
    config: Path | None = None
    """The settings file, if another than `config.yaml` was named."""

    def given(self, *groups: Group) -> Values:
        return only(self.values, *groups)

    def typed(self, *groups: Group) -> Values:
        return {name: value for name, value in self.given(*groups).items() if name in self.flags}

    def with_flag(self, name: str, value: Any) -> "Request":
        return replace(self, values=self.values | {name: value}, flags=self.flags | {name})

    def without(self, *names: str) -> "Request":
        values = {name: value for name, value in self.values.items() if name not in names}
        return replace(self, values=values, flags=self.flags.difference(names))


def only(values: Mapping[str, Any], *groups: Group) -> Values:
    """The values that belong to these groups, with tuples where JSON made lists."""
    return {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in values.items()
        if any(name in group.names for group in groups)
    }


def read_request(groups: Iterable[Group], flags: Mapping[str, Any], config: Path | None) -> Request:
    """`flags` holds only what was typed."""
    path = config or CONFIG_FILE
    configured = read_config(path) if config or path.exists() else {}
    _refuse_misspelt_variables()
    values = {}
    for group in groups:
        for option in group.options:
            variable = VARIABLE_PREFIX + option.name.upper()
            if option.name in flags:
                values[option.name] = _checked_flag(group, option, flags)
                continue
            if text := os.environ.get(variable):
                raw, origin = text.split(BETWEEN_VALUES) if option.multiple else text, variable
            else:
                raw, origin = configured.get(option.name, ""), f"{option.name} in {path}"
            if raw not in (*UNSET, []) and not (option.auto and raw == AUTO):
                values[option.name] = _checked(group, option, raw, origin)
    return Request(values, frozenset(flags), config)


def plain_request(groups: Iterable[Group], flags: Mapping[str, Any]) -> Request:
    """A request of these values alone, which ignores the settings file and the variables."""
    values = {
        option.name: _checked_flag(group, option, flags)
        for group in groups
        for option in group.options
        if option.name in flags
    }
    return Request(values, frozenset(flags))


def _checked_flag(group: Group, option: Option, flags: Mapping[str, Any]) -> Any:
    return _checked(group, option, flags[option.name], spelling.option(option.name))


def _checked(group: Group, option: Option, raw: Any, origin: str) -> Any:
    try:
        value = _converted(option, raw)
        if option.name == "around_category":
            check_topics(option.name, value, PipelineError)
        elif group.settings_class and option.name not in _BY_NAME:
            group.settings_class(**{option.name: value})
    except click.BadParameter as error:
        raise SettingError(f"{origin}: {error.message}") from error
    except STAGE_ERRORS as error:
        raise SettingError(f"{origin}: {error}") from error
    return value


def _converted(option: Option, raw: Any) -> Any:
    items = list(raw) if isinstance(raw, list | tuple) else [raw]
    if any(isinstance(item, dict | list) for item in items) or (items[1:] and not option.multiple):
        raise click.BadParameter(
            f"expected {'a list of values' if option.multiple else 'one value'}"
        )
    if option.auto and items == [AUTO]:
        return None
    if option.name == "namespaces":
        items = [name.strip() for item in items for name in item.split(",")]
    values = tuple(option.click_type.convert(item, None, None) for item in items)
    return values if option.multiple else values[0]


def _refuse_misspelt_variables() -> None:
    """A variable that resembles no setting is left alone, as it may be a user's own."""
    for variable in os.environ:
        name = variable.removeprefix(VARIABLE_PREFIX).lower()
        if not variable.startswith(VARIABLE_PREFIX) or name in (*NAMES, "config"):
            continue
        import difflib

        if difflib.get_close_matches(name, NAMES, cutoff=LIKENESS_OF_A_SLIP):
            raise SettingError(f"{variable}: {no_such_setting(name)}")
