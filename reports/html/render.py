import base64
import hashlib
from importlib.resources import files
from typing import TextIO

from jinja2 import Environment, StrictUndefined

from rank.convergence import read_convergence
from rank.stage import CONVERGENCE_FILE
from reports.errors import ReportError
from reports.formats.aligned_text import count_text, score_format
from reports.formats.escaping import link_address, shortened
from reports.html import plots
from reports.html.link_map import link_map
from reports.provenance import Provenance
from reports.ranking import Ranking
from reports.settings import MOST_ROWS_IN_FILES, ReportSettings

# Longer titles are cut and longer URLs left out, so that the page stays small.
LONGEST_TITLE, LONGEST_URL = 255, 1000


def write_page(
    ranking: Ranking, settings: ReportSettings, about: Provenance, stream: TextIO
) -> None:
    count = MOST_ROWS_IN_FILES if settings.top == "all" else min(settings.top, MOST_ROWS_IN_FILES)
    rows = [
        row._replace(
            title=shortened(row.title, LONGEST_TITLE),
            url=link_address(row.url) if len(row.url) <= LONGEST_URL else "",
        )
        for row in ranking.top(count, settings.match)
    ]
    try:
        history, traced = read_convergence(ranking.folder / CONVERGENCE_FILE)
    except (ValueError, IndexError, FileNotFoundError) as error:
        path = ranking.folder / CONVERGENCE_FILE
        raise ReportError(f"{path} is missing or damaged; run `wikisurf rank` again") from error
    figures = [
        plots.distribution(ranking),
        plots.against_links(ranking, about.kind),
        plots.convergence(history),
    ]
    if traced:
        figures.append(plots.traces(history, [ranking.pages.title(page) for page in traced]))
    assets = files(__package__)
    script, style, template = (
        assets.joinpath(f"page.{kind}").read_text("utf-8") for kind in ("js", "css", "html")
    )
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(template).generate(
        about=about,
        rows=rows,
        pages=len(ranking.scores),
        match=settings.match,
        score_style=score_format(row.score for row in rows),
        format=format,
        count_text=count_text,
        map=link_map(rows, about.links_to, about.kind) if about.links_to and rows else None,
        figures=figures,
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    stream.writelines(page)
