"""What the table of options is made of."""

import re
from dataclasses import dataclass
from typing import Any

import click


class CountOrAll(click.ParamType):  # type: ignore[type-arg]
    name = "N|all"

    def __init__(self, meaning_of_all: str | None = "all") -> None:
        self._all = meaning_of_all

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if str(value).lower() == "all":
            return self._all
        try:
            return int(value)
        except ValueError:
            self.fail(f"{value!r} is neither a whole number nor `all`")


class RankingName(click.ParamType):  # type: ignore[type-arg]
    name = "NAME"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        # It becomes a folder's name, on any system.
        if not re.fullmatch(r"\w(?:[\w.+-]{0,62}[\w+-])?", value):
            self.fail(f"{value!r} cannot name a ranking; use up to 64 letters, digits, _ . + or -")
        return value


@dataclass(frozen=True)
class Option:
    name: str
    help: str
    type: Any = str
    """A click type, or a tuple of choices."""
    metavar: str | None = None
    multiple: bool = False
    auto: str | None = None
    """What happens by default, where that depends on other things."""
    default: Any = None
    """Only for an option that no settings class holds."""

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def click_type(self) -> Any:
        if isinstance(self.type, tuple):
            return click.Choice(self.type, case_sensitive=False)
        return click.types.convert_type(self.type)


@dataclass(frozen=True)
class Group:
    title: str
    settings_class: type | None
    options: tuple[Option, ...]

    @property
    def names(self) -> frozenset[str]:
        return frozenset(option.name for option in self.options)

    def default(self, option: Option) -> Any:
        return getattr(self.settings_class, option.name, option.default)
