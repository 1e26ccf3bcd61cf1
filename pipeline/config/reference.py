"""Write `config.yaml` and the manual's tables of options from their declarations: `make docs`."""

import sys
from pathlib import Path
from textwrap import fill

from pipeline.config.options import AUTO, GROUPS, Group, Option

CONFIG_HEADING = """\
# Settings for wikisurf. Each one is commented out and shows its default, so this file changes
# nothing until you remove the `# ` before a setting. A WIKISURF_* variable overrides this file,
# and a flag overrides both. Each command reads this file afresh.
#
# A setting that shows [] takes a list, such as [Chess, Go]. A category includes three levels of
# subcategories. For another depth, write it as "Physicists#1".
"""
TABLES_START = "<!-- `make docs` writes these tables from pipeline/config/options.py. -->\n"
TABLES_END = "<!-- End of the tables. -->\n"


def config_text() -> str:
    parts = [CONFIG_HEADING]
    for group in GROUPS:
        parts.append(f"## {group.title}\n")
        parts += [config_entry(group, option) for option in group.options]
    return "\n".join(parts)


def config_entry(group: Group, option: Option) -> str:
    text = option.plain_help
    if isinstance(option.type, tuple):
        text += f" Values: {', '.join(option.type)}."
    if option.auto:
        text += f" Default: {option.auto}."
    value = AUTO if option.auto else group.default_text(option) or ("[]" if option.multiple else "")
    comment = fill(text, 100, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)
    return f"{comment}\n# {option.name}: {value}".rstrip() + "\n"


def with_tables(manual: str) -> str:
    """The page of the manual, with today's tables between its two marks."""
    before, after = manual.partition(TABLES_START)[0], manual.partition(TABLES_END)[2]
    return "\n".join([before + TABLES_START, *map(_table, GROUPS), TABLES_END + after])


def _table(group: Group) -> str:
    lines = [f"### {group.title}", "", "| Option | Meaning | Default |", "|---|---|---|"]
    for option in group.options:
        usage = f"`{option.flag} {option.shown_value}`".replace("|", "\\|")
        if option.type is bool:
            usage = f"`{option.flag}`, `--no-{option.flag[2:]}`"
        meaning = option.help + (" Repeatable." if option.multiple else "")
        lines.append(f"| {usage} | {meaning} | {group.default_text(option) or ''} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    config, manual = map(Path, sys.argv[1:])
    config.write_text(config_text(), "utf-8")
    manual.write_text(with_tables(manual.read_text("utf-8")), "utf-8")
