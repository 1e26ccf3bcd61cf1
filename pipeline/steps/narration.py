"""The words in which each stage tells its settings and its outcome."""

from collections.abc import Iterable, Iterator
from dataclasses import fields

from crawler import CrawlSettings, CrawlSummary
from idmap import ConvertSettings
from pipeline.config.request import Values
from pipeline.terminal import counted
from pipeline.workdir.meta import Meta
from rank import RankSettings

CRAWL_CHOICES = ("seeds", "seed", "max_pages", "max_depth", "namespaces", "order", "dump_date")
CRAWL_COUNTS = ("pages", "links", "redirects", "missing", "failed", "barred")
# The bound is of exact arithmetic. Below this share of the total, float64's own error rivals it.
ROUNDING = 1e-14
NOTICEABLE_ERROR = 0.01


def crawl_plan(settings: CrawlSettings) -> str:
    words = [settings.site, f"source {settings.source}", f"links {settings.link_scope}"]
    return ", ".join([*words, *_changed(settings, CRAWL_CHOICES)])


def crawl_outcome(summary: CrawlSummary, seconds: float) -> str:
    counts = ((name, getattr(summary, name)) for name in CRAWL_COUNTS)
    held = ", ".join(counted(count, name) for name, count in counts if count)
    held = held or f"dumps of {summary.date}"
    return f"{held} in {seconds:.1f} s; stopped as {summary.stopped_because}"


def convert_plan(paths: tuple[str, ...], settings: ConvertSettings) -> str:
    more = f" and {len(paths) - 1} more" if paths[1:] else ""
    source = paths[0] + more if paths else "the crawl"
    told = {"frontier"} if paths else {"frontier", "site"}
    names = (field.name for field in fields(settings) if field.name not in told)
    return ", ".join(
        [f"from {source}", f"frontier {settings.frontier}", *_changed(settings, names)]
    )


def convert_outcome(graph: Meta) -> str:
    pages, crawled, links = (graph.summary[name] for name in ("pages", "crawled_pages", "links"))
    of_them = f" ({pages - crawled:,} only linked to)" if crawled < pages else ""
    drops = graph.summary["dropped"].items()
    dropped = ", ".join(f"{reason.replace('_', ' ')} {count:,}" for reason, count in drops)
    made = f"{counted(pages, 'pages')}{of_them} and {counted(links, 'links')}"
    made += f" in {graph.seconds:.1f} s"
    return f"{made}; dropped: {dropped}" if dropped else made


def rank_plan(settings: RankSettings, chosen: Values) -> str:
    words = [f"{settings.formula} formula", f"damping {settings.damping:g}"]
    if settings.tolerance:
        words.append(f"tolerance {settings.tolerance:g}")
    if settings.iteration_cap:
        cap = counted(settings.iteration_cap, "iterations")
        words.append(f"at most {cap}" if settings.tolerance else cap)
    if settings.around:
        words.append(f"around {' and '.join(chosen['around'])}")
    if chosen.get("start_from"):
        words.append(f"starting from {chosen['start_from']}")
    return ", ".join([*words, f"{settings.job} job on the {settings.runner} runner"])


def rank_outcome(ranking: Meta) -> str:
    bound, total = ranking.summary["error_bound"], ranking.summary["total_rank"]
    remark = ""
    if bound < ROUNDING * total:
        remark = ", apart from rounding"
    elif bound > NOTICEABLE_ERROR * total and ranking.settings["tolerance"] is None:
        remark = "; --tolerance 1e-9 would go on until the scores settle"
    return (
        f"{counted(ranking.summary['iterations'], 'iterations')} in {ranking.seconds:.1f} s; "
        f"the L1 error is at most {bound:.2g}{remark}"
    )


def _changed(settings: object, names: Iterable[str]) -> Iterator[str]:
    """Those of the named settings that differ from their defaults."""
    for name in names:
        if (value := getattr(settings, name)) != getattr(type(settings), name):
            shown = "|".join(value) if isinstance(value, tuple) else value
            yield name.replace("_", " ") + ("" if value is True else f" {shown}")
