"""Fixtures that spare each test the fixed costs that are most of the time of a tiny command.

They hold only in the tests' own process. A command that a test starts does all of its work.
"""

import os
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest
from matplotlib.figure import Figure

from reports.html import render
from tests.support.commands import ROOT


@pytest.fixture(scope="session", autouse=True)
def each_plot_drawn_once():
    """Hundreds of tests rank the same few graphs, and would spend most of their time drawing."""
    draw, drawn = render.figures, {}

    def figures(ranking, kind):
        (iterations, traced), titles = ranking.history, map(ranking.pages.title_of, ranking.pages)
        steps = [(step.change, step.bound, step.traced) for step in iterations]
        key = (
            Figure.savefig,
            repr((steps, traced, kind)),
            *titles,
            ranking.scores.tobytes(),
            ranking.degrees.tobytes(),
        )
        if key not in drawn:
            drawn[key] = draw(ranking, kind)
        return drawn[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(render, "figures", figures)
        yield


@pytest.fixture(autouse=True)
def plots_rendered_only_where_they_are_read(request, monkeypatch):
    """Elsewhere, our code still sets up each plot, but Matplotlib does not turn it into SVG."""
    is_of_reports = request.path.is_relative_to(ROOT / "tests/reports")
    if not is_of_reports and not request.node.get_closest_marker("integration"):
        monkeypatch.setattr(Figure, "savefig", _save_empty_svg)


def _save_empty_svg(figure, stream, **options):
    stream.write("<svg></svg>")


@pytest.fixture(scope="session", autouse=True)
def no_waiting_for_the_disk():
    """Only a power cut would show the difference. `fstat` still refuses a closed file."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", os.fstat)
        yield


@pytest.fixture(scope="session", autouse=True)
def duckdb_started_once():
    """Starting DuckDB takes longer than the rest of a small conversion.

    Only the connections of `open_database` are used again, since its queries leave no tables.
    One that has failed or spilled is closed as usual.
    """
    start, idle = duckdb.connect, {}

    @contextmanager
    def used_again(config):
        memory, spills = config["memory_limit"], config["temp_directory"]
        connection = idle.pop(memory, None) or start(config=config)
        try:
            yield connection.execute("SET temp_directory = ?", [spills])
            if not Path(spills).exists():
                connection, idle[memory] = idle.get(memory), connection
        finally:
            if connection:
                connection.close()

    def connect(*arguments, **options):
        is_for_names = "preserve_insertion_order" in options.get("config", {})
        return used_again(options["config"]) if is_for_names else start(*arguments, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(duckdb, "connect", connect)
        yield
