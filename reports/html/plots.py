"""The page's plots, as inline SVG that takes its colours and font from the page."""

import io
import re
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator, NullLocator

from rank.convergence import Iteration
from reports.formats.aligned_text import counted
from reports.formats.escaping import shortened
from reports.provenance import RankingKind
from reports.ranking import RankedPages

# Placeholder colours. In the SVG they are replaced by the page's CSS variables, which differ
# between the light and the dark theme.
INK, LINE, ACCENT, SECOND, CARD = "#000001", "#000002", "#000003", "#000004", "#000005"
VARIABLES = {INK: "muted", LINE: "line", ACCENT: "accent", SECOND: "second", CARD: "card"}
STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 10,
    "text.color": INK,
    "axes.labelcolor": INK,
    "xtick.color": INK,
    "ytick.color": INK,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "axes.edgecolor": LINE,
    "axes.grid": True,
    "grid.color": LINE,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 2,
}
# A scatter plot draws one point for each cell of a grid this wide: more would only overlap.
GRID = 60
MOST_TRACES = 8
LONGEST_LABEL = 26
LOWEST_SHARE_OF_MEAN = 1e-3
"""Lower scores are left out of the plots. Only a ranking around some pages has any: its scores fall
by a factor with each link that leads away, and would crowd all others into one corner."""
SMALLEST_CHANGE = 1e-17
"""Of the sum of all scores, float64 resolves no smaller part."""

_DRAWING = threading.Lock()
"""Matplotlib's style is global, so one thread draws at a time."""


class Plot(NamedTuple):
    title: str
    caption: str
    svg: str


def convergence(history: Sequence[Iteration]) -> Plot:
    def draw(axes: Axes) -> None:
        steps = np.arange(1, len(history) + 1)
        marker = "o" if len(history) == 1 else ""
        bounds = [step.bound for step in history]
        axes.plot(steps, bounds, color=ACCENT, marker=marker, label="error bound")
        axes.plot(steps, [step.change for step in history], "--", color=SECOND, label="change")
        if any(step.change for step in history):
            axes.set_yscale("log", nonpositive="mask")
            low, high = axes.get_ylim()
            axes.set_ylim(max(low, high * SMALLEST_CHANGE), high)
        axes.set(xlabel="iteration", ylabel="L1 distance")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.legend()

    caption = "All the scores together are within the bound of their limit."
    return _plot("Convergence", caption, draw)


def distribution(ranking: RankedPages) -> Plot:
    scores = np.sort(ranking.scores)[::-1]
    drawn = int(np.count_nonzero(scores >= _lowest_drawn(ranking)))
    positions = np.unique(np.geomspace(1, drawn, 200).round().astype(int))
    leaders = max(1, len(scores) // 100)

    def draw(axes: Axes) -> None:
        axes.loglog(positions, scores[positions - 1], color=ACCENT)
        axes.set(xlabel="position", ylabel="score")
        first = {
            int(page): position for position, page in enumerate(ranking.best(min(3, drawn)), 1)
        }
        _name(axes, ranking, first, right=True)

    share = scores[:leaders].sum() / scores.sum()
    caption = f"The first {leaders:,} of {len(scores):,} pages hold {share:.1%} of all rank."
    caption += _left_out(ranking)
    return _plot("Rank distribution", caption, draw)


def against_links(ranking: RankedPages, kind: RankingKind) -> Plot:
    """Plot scores against the links that bring rank: in-links, or out-links if reversed."""
    name = "out-links" if kind.reversed else "in-links"
    links, scores = ranking.degrees[:, 1 - kind.giving_column], ranking.scores
    is_shown = (links > 0) & (scores >= _lowest_drawn(ranking))
    shown, leaders = np.flatnonzero(is_shown), ranking.best(200)
    leaders = leaders[is_shown[leaders]]
    by_yield = leaders[np.argsort(-scores[leaders] / links[leaders], kind="stable")]
    standing_out = {int(page): int(links[page]) for page in (*leaders[:2], *by_yield[:3])}

    def draw(axes: Axes) -> None:
        axes.set(xlabel=name, ylabel="score")
        if not len(shown):
            return
        cells = np.full((GRID + 1) ** 2, -1)
        cells[_cell(links[shown]) * (GRID + 1) + _cell(scores[shown])] = shown
        pages = cells[cells >= 0]
        axes.loglog(links[pages], scores[pages], "o", color=ACCENT, ms=3, mew=0, alpha=0.55)
        _name(axes, ranking, standing_out, right=False)

    caption = "Named are the leaders, and the pages that get the most from the fewest links."
    caption += _left_out(ranking)
    return _plot(f"Rank against {name}", caption, draw)


def traces(history: Sequence[Iteration], titles: list[str]) -> Plot:
    def draw(axes: Axes) -> None:
        lines = [
            axes.plot(
                range(1, len(history) + 1),
                [step.traced[number] for step in history],
                color=(ACCENT, SECOND)[number % 2],
                linestyle=("-", "--", ":", "-.")[number // 2],
            )[0]
            for number in range(min(len(titles), MOST_TRACES))
        ]
        axes.legend(lines, [shortened(title, LONGEST_LABEL) for title in titles[:MOST_TRACES]])
        axes.set(xlabel="iteration", ylabel="score")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))

    return _plot("Traced pages", "Their scores after each iteration.", draw)


def _lowest_drawn(ranking: RankedPages) -> float:
    """A power of ten, so that a caption can name it."""
    return float(10 ** np.floor(np.log10(ranking.scores.mean() * LOWEST_SHARE_OF_MEAN)))


def _left_out(ranking: RankedPages) -> str:
    lowest = _lowest_drawn(ranking)
    count = int(np.count_nonzero(ranking.scores < lowest))
    if not count:
        return ""
    return f" Not drawn: {counted(count, 'pages')} with a score below {_tick(lowest, None)}."


def _cell(values: np.ndarray) -> np.ndarray:
    logs = np.log(values.astype(np.float32).clip(1e-37))
    return np.asarray((logs - logs.min()) * (GRID / (np.ptp(logs) or 1)), np.int32)


def _name(axes: Axes, ranking: RankedPages, x_by_page: dict[int, int], right: bool) -> None:
    """Label some pages in a column in the plot's empty corner, so that labels never overlap."""
    line_style = {"arrowstyle": "-", "color": SECOND, "lw": 0.5}
    for line, page in enumerate(sorted(x_by_page, key=lambda page: -ranking.scores[page])):
        point = x_by_page[page], float(ranking.scores[page])
        place = 0.98 if right else 0.02, 0.96 - 0.075 * line
        axes.plot(*point, "o", color=SECOND, ms=5, zorder=5)
        axes.annotate("", point, place, textcoords="axes fraction", arrowprops=line_style)
        axes.text(
            *place,
            shortened(ranking.pages.title(page), LONGEST_LABEL),
            transform=axes.transAxes,
            ha="right" if right else "left",
            va="center",
            fontsize=9,
            # Labels are drawn over the lines.
            zorder=4,
            bbox={"facecolor": CARD, "linewidth": 0, "pad": 1.5},
        )


def _log_ticks(low: float, high: float) -> Locator:
    if high < 5 * low:
        return MaxNLocator(5)
    return LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,), numticks=8)


def _tick(value: float, position: object) -> str:
    if value == 0 or 0.001 <= abs(value) < 1e7:
        return f"{value:,.4g}" if abs(value) < 1000 else f"{value:,.0f}"
    return re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{value:.2e}")


def _plot(title: str, caption: str, draw: Callable[[Axes], None]) -> Plot:
    text = io.StringIO()
    with _DRAWING, rc_context({**STYLE, "svg.hashsalt": title}), warnings.catch_warnings():
        # The browser draws the text, so a glyph that Matplotlib's font lacks does no harm.
        warnings.simplefilter("ignore", UserWarning)
        figure = Figure(figsize=(4, 3))
        axes = figure.add_axes((0.19, 0.16, 0.77, 0.81))
        draw(axes)
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":
                axis.set_major_locator(_log_ticks(*axis.get_view_interval()))
            axis.set_major_formatter(FuncFormatter(_tick))
            axis.set_minor_locator(NullLocator())
        blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(text, format="svg", transparent=True, metadata=blank)
    svg = text.getvalue()
    return Plot(title, caption, re.sub(r"<[^>]+>", _for_the_page, svg[svg.index("<svg") :]))


def _for_the_page(tag: re.Match[str]) -> str:
    """Fit one SVG tag to the HTML page. The text between tags, which holds titles, is untouched."""
    text = re.sub(r' xmlns(:\w+)?="[^"]*"|(?<=<g) id="[^"]*"|font-family: [^;"]*;?', "", tag[0])
    for colour, variable in VARIABLES.items():
        text = text.replace(colour, f"var(--{variable})")
    return text
