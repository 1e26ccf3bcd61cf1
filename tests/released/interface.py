"""Describe everything that programs may rely on, as lines of text.

Each release adds its description beside this file, and no line of one may ever go:

    python -m tests.released.interface > tests/released/VERSION.txt
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import os
import re
import tempfile
from pathlib import Path

from pipeline.cli.commands import cli
from pipeline.config.options import NAMES
from pipeline.main import run_command
from tests.support.explorer import client

PACKAGES = ("crawler", "idmap", "rank", "reports", "wikisurf")


def describe():
    """Call it in an empty folder."""
    keys = (f"config key {name}" for name in NAMES)
    return [*commands(), *keys, *exports(), *outputs(), *answers()]


def commands():
    for name, command in {"": cli, **cli.commands}.items():
        start = f"wikisurf {name}".strip()
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for place, argument in enumerate(arguments):
            yield f"{start}: argument {place} takes {'many' if argument.nargs < 0 else 'one'}"
        for option in (p for p in command.params if p.param_type_name == "option"):
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{start} {flag}" + ("" if option.is_flag else " VALUE")
                yield from [f"{start} {flag} repeats"] * option.multiple
                words = re.findall(r"\b[a-z][a-z-]*", option.metavar or "")
                for choice in getattr(option.type, "choices", words):
                    yield f"{start} {flag} {choice}"


def exports():
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            value, name = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isclass(value) and issubclass(value, Exception):
                yield f"{name} is an exception"
                continue
            if not callable(value):
                yield f"{name} exists"
                continue
            if name != "wikisurf.Ranking":  # Only `run` and `open` make one.
                yield from signature(name, value)
            if inspect.isclass(value):
                yield from members(name, value)


def signature(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    # As one line, so that a new parameter without a default changes it.
    yield f"{name} needs ({', '.join(p.name for p in parameters if p.default is p.empty)})"
    for place, parameter in enumerate(parameters):
        yield f"{name} takes {parameter.name}"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} in place {place}"
        if parameter.default is not parameter.empty and not callable(parameter.default):
            yield f"{name} takes {parameter.name}={parameter.default!r}"


def members(name, kind):
    if dataclasses.is_dataclass(kind):
        yield from (f"{name} has {field.name}" for field in dataclasses.fields(kind))
    if hasattr(kind, "_fields"):  # Callers unpack it, so it cannot grow.
        yield f"{name} is the tuple ({', '.join(kind._fields)})"
        return
    for member, value in vars(kind).items():
        if member in (
            "__len__",
            "__iter__",
            "__contains__",
            "__getitem__",
            "__enter__",
            "__exit__",
        ):
            yield f"{name} has {member}"
        elif inspect.isfunction(value) and not member.startswith("_"):
            yield from signature(f"{name}.{member}", value)
        elif isinstance(value, property):
            yield f"{name} has {member}"


def outputs():
    printed("run --demo --dir data --max-pages 40 --trace Europe")
    printed("run --demo --dir other --max-pages 60 --exclude Europe --damping 0.5")
    for command in ("report", "explain Europe", "compare data other", "status", "path Europe Art"):
        fields = key_paths(json.loads(printed(f"{command} --format json")))
        yield from (f"{command.split()[0]} JSON has {field}" for field in fields)
    for kind in ("csv", "tsv"):
        yield f"report {kind} starts {printed(f'report --format {kind}').splitlines()[0]!r}"
    for path in sorted(Path("data").glob("[!c.]*/**/*")) + sorted(Path("data/crawl").iterdir()):
        if path.is_file():
            yield f"{path.as_posix()} exists"
        if path.suffix == ".json" and path.name != "site.json":
            yield from (
                f"{path.as_posix()} has {f}" for f in key_paths(json.loads(path.read_text()))
            )
        elif path.name in ("top.csv", "convergence.tsv"):
            yield f"{path.as_posix()} starts {path.read_text().splitlines()[0]!r}"


def answers():
    """Those that need categories and cycles of links, which the short crawl of `outputs` lacks."""
    os.chdir(tempfile.mkdtemp(dir="."))
    printed("run --demo --dir data")
    related = json.loads(printed("related Europe --format json"))
    yield from (f"related JSON has {field}" for field in key_paths(related))
    explorer, ends = client(), "from=Tea&to=Pluto"
    for route in (
        "top?category=Topics&match=*&words=e&beside=default&offset=0&limit=5", "search?q=e",
        "categories?q=c", "page?title=Europe", "related?title=Europe", f"path?{ends}",
        f"paths?{ends}",
    ):  # fmt: skip
        reply = explorer.get(f"/api/{route}")
        assert reply.status_code == 200, route
        yield from (f"/api/{route} has {field}" for field in key_paths(reply.json))
    for query in (
        "category=Topics", "q=e", "links_to=Art", "links_from=Art", ends, "related=Art",
        "of=categories",
    ):  # fmt: skip
        reply = explorer.get(f"/download?{query}")
        assert reply.status_code == 200, query
        yield f"/download?{query} starts {reply.text.splitlines()[0]!r}"


def printed(command):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        assert run_command(command.split()) == 0
    return text.getvalue()


def key_paths(value, path=""):
    if isinstance(value, list):
        return sorted({found for item in value for found in key_paths(item, f"{path}[]")})
    if not isinstance(value, dict):
        return []
    inner = (found for key, item in value.items() for found in key_paths(item, f"{path}.{key}"))
    return sorted({*(f"{path}.{key}" for key in value), *inner})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        print("\n".join(describe()))
