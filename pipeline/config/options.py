"""Every setting, declared once for the command line, the environment and `config.yaml`.

Defaults and allowed ranges belong to the stages' settings classes, and are read from there.
"""

import re
import sys
from dataclasses import dataclass
from typing import Any

import click

from crawler import CrawlSettings
from crawler.settings import FETCH_RUNNERS, LINK_SCOPES, ORDERS, PARSERS, SOURCES
from idmap import ConvertSettings
from idmap.settings import INPUT_FORMATS, JOIN_KEYS, KEEP_OR_DROP, SEPARATORS
from rank import RankSettings
from rank.settings import FORMULAS, JOBS, RUNNERS
from reports import ReportSettings
from reports.settings import FIELDS, FORMATS

_DEVICES = "con|nul|aux|prn|(com|lpt)[0-9¹²³]"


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
        if sys.platform == "win32" and re.fullmatch(_DEVICES, value.partition(".")[0], re.I):
            self.fail(f"{value!r} cannot name a ranking, as Windows reserves it for a device")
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
    """Set only if the option belongs to no settings class, which would hold the default."""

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


DEFAULT_DIR, DEMO_DIR, DEFAULT_NAME = "data", "demo-data", "default"
USUAL_PORT = 8765
AUTO = "auto"


# fmt: off
FOLDER = Group("Work folder", None, (
    Option("dir", "The work folder.", click.Path(file_okay=False), "FOLDER", default=DEFAULT_DIR),
))
WIKI = Group("Wiki", CrawlSettings, (
    Option("site", "The wiki: the address of any MediaWiki, or of a page of it.", metavar="URL"),
    Option("namespaces", "Namespaces whose pages count: ids or names between commas, or all.",
           metavar="LIST", multiple=True),
))
CRAWL = Group("What to crawl", CrawlSettings, (
    Option("source", "Read pages, ask the API, or download a SQL or wikitext dump.", SOURCES),
    Option("seeds", "A file of titles or URLs to start from, or all for every page.",
           metavar="FILE|all", auto="a few broad articles, or the main page"),
    Option("seed", "A title or URL to start from.", metavar="TITLE", multiple=True),
    Option("seed_category", "Start from the pages of this category; NAME#1 sets the depth.",
           metavar="CATEGORY", multiple=True),
    Option("max_pages", "Stop after this many pages.", CountOrAll(),
           auto="1000, or the number of seeds if larger"),
    Option("max_depth", "Go at most this many links away from the seeds.", CountOrAll(None),
           auto="no limit"),
    Option("order", "Fetch the most-linked pages first, or the nearest.", ORDERS),
    Option("not_prose", "With --links prose, also ignore what this CSS selector finds.",
           metavar="SELECTOR", multiple=True),
    Option("dump_date", "The dump run to download.", metavar="YYYYMMDD",
           auto="the newest complete one"),
    Option("with_categories", "Get the pages' categories, even if that takes more requests.", bool),
))
LINKS = Group("Which links count", None, (
    Option("links", "Which of a page's links count. Each source takes only some values.",
           LINK_SCOPES, auto="prose for html and wikitext, otherwise content"),
))
FETCH = Group("How to fetch", CrawlSettings, (
    Option("contact", "Your email address or URL, which Wikimedia requires.", metavar="ADDRESS"),
    Option("connections", "Page requests at once; at most 9 for Wikimedia.", int, "N"),
    Option("rate", "Requests a second; at most 19 for Wikimedia.", float, "N",
           auto="15, and no limit on loopback"),
    Option("proxy", "Send requests through this HTTP or SOCKS proxy.", metavar="URL",
           auto="from HTTPS_PROXY and the like"),
    Option("parser", "The HTML parser. Both find the same links; soup is slower.", PARSERS),
    Option("fetch_runner", "Fetch the seeds in this process, or as an mrjob job.", FETCH_RUNNERS),
    Option("dump_url", "The dump server or a mirror of it.", metavar="URL"),
    Option("keep_dumps", "Keep the parts of a wikitext dump after scanning them.", bool),
))
INPUT = Group("Existing link data", None, (
    Option("input", "Rank this file or folder instead of a crawl; - is standard input.",
           click.Path(allow_dash=True, readable=False), "PATH", multiple=True),
))
READ = Group("How to read files", ConvertSettings, (
    Option("input_format", "The files' format.", INPUT_FORMATS, auto="detected"),
    Option("separator", "What stands between columns.", tuple(SEPARATORS), auto="detected"),
    Option("header", "Whether the first line names the columns.", bool, auto="detected"),
    Option("encoding", "The encoding of files without a byte-order mark.", metavar="NAME",
           auto="UTF-8, or else Windows-1252"),
    Option("skip_bad_lines", "Count malformed lines and go on, instead of stopping.", bool),
    Option("from_column", "The column or JSON field of sources, by name or by number from 1.",
           metavar="COLUMN", auto="detected"),
    Option("to_column", "The column or JSON field of targets.", metavar="COLUMN", auto="detected"),
    Option("where", "Only rows with this value are links.", metavar="COLUMN=VALUE", multiple=True),
    Option("names", "A file that names numbered pages: `id name` lines, or one name a line.",
           click.Path(dir_okay=False, readable=False), "FILE"),
    Option("in_links", "A line lists the pages that link to its first name.", bool),
    Option("undirected", "Every link counts both ways.", bool),
    Option("weights", "Divide a page's rank by its links' weights; repeats add up.", bool),
    Option("weight_column", "The column or attribute of the weights; implies --weights.",
           metavar="COLUMN", auto="detected"),
    Option("titles", "Names are page titles of --site, percent-encoded or not.", bool),
    Option("by", "The inputs are work folders of several editions; join them.", JOIN_KEYS),
))
GRAPH = Group("What the graph keeps", ConvertSettings, (
    Option("exclude", "Leave out pages whose title matches.", metavar="GLOB", multiple=True),
    Option("exclude_category", "Leave out the pages of this category; NAME#1 sets the depth.",
           metavar="CATEGORY", multiple=True),
    Option("frontier", "Keep or drop the pages that are linked to but not crawled.", KEEP_OR_DROP),
    Option("self_links", "Keep or drop a page's links to itself.", KEEP_OR_DROP,
           auto="drop in crawls, records and dumps, otherwise keep"),
))
MEMORY = Group("Memory", ConvertSettings, (
    Option("memory", "Memory for converting, such as 2GB; the rest spills to disk.",
           metavar="SIZE", auto="a third of what the machine, container or Slurm job allows"),
))
NAME = Group("Ranking name", None, (
    Option("name", "The ranking's name; several live side by side.", RankingName(),
           default=DEFAULT_NAME),
))
RANK = Group("How to rank", RankSettings, (
    Option("iterations", "How many iterations to run; with --tolerance, at most so many.", int, "N",
           auto="20, or no cap with --tolerance"),
    Option("damping", "The chance of following a link rather than jumping.", float, "D"),
    Option("tolerance", "Iterate until the L1 error bound is at most this.", float, "T"),
    Option("formula", "standard sums to 1; classic and series start at 1 a page.", FORMULAS),
    Option("around", "Send the random jump to this page only.", metavar="PAGE", multiple=True),
    Option("around_category", "Send the random jump to the pages of this category.",
           metavar="CATEGORY", multiple=True),
    Option("around_file", "Send the random jump to this file's pages; a column may weight them.",
           click.Path(dir_okay=False, allow_dash=True, readable=False), "FILE"),
    Option("reverse", "Turn every link round, to find the pages that link to important ones.",
           bool),
    Option("start_from", "Start from the scores of this earlier ranking.", RankingName()),
    Option("trace", "Record this page's rank at each iteration.", metavar="PAGE", multiple=True),
    Option("trace_all", "Also write every page's rank at each iteration, to iterations.tsv.", bool),
    Option("job", "The fast MapReduce job, or the textbook one.", JOBS),
    Option("runner", "What executes the job.", RUNNERS),
))
WORKERS = Group("Workers", RankSettings, (
    Option("workers", "Threads, processes or cores to rank with.", int, "N",
           auto="the cores that this process may use, at most 8"),
))
CLUSTER = Group("Clusters", None, (
    Option("spark_master", "The Spark master.", metavar="URL", auto="local, on --workers cores"),
    Option("hadoop_home", "Where Hadoop is installed.", metavar="FOLDER",
           auto="from HADOOP_HOME or the PATH"),
    Option("scratch", "Hadoop's folder for temporary data, or Spark's on YARN.", metavar="URI",
           auto="tmp/mrjob in your HDFS home"),
    Option("worker_python", "The Python on the cluster's workers.", metavar="PATH",
           auto="this one locally, otherwise python3"),
    Option("reducers", "Reduce tasks on Hadoop and Spark.", click.IntRange(1), "N",
           auto="as many as --workers"),
))
REPORT = Group("Top list", ReportSettings, (
    Option("top", "How many pages to list.", CountOrAll()),
    Option("format", "The list's format, unless the name of --output shows it.", FORMATS),
    Option("output", "Write to this file instead of standard output; .gz packs it.",
           click.Path(dir_okay=False, allow_dash=True, readable=False), "FILE"),
    Option("match", "List only titles that match, at their true positions.", metavar="GLOB"),
    Option("category", "List only the pages of this category; NAME#1 sets the depth.",
           metavar="CATEGORY", multiple=True),
    Option("pages", "List only these titles, URLs or Wikidata ids; all, unless --top is given.",
           click.Path(dir_okay=False, allow_dash=True, readable=False), "FILE"),
    Option("fields", f"The columns, between commas: {', '.join(FIELDS)}.", metavar="LIST",
           multiple=True, auto="the first seven, or five in a table"),
))
# fmt: on

GROUPS = (
    FOLDER, WIKI, CRAWL, LINKS, FETCH, INPUT, READ, GRAPH, MEMORY,
    NAME, RANK, WORKERS, CLUSTER, REPORT,
)  # fmt: skip
NAMES = tuple(option.name for group in GROUPS for option in group.options)


def no_such_setting(name: str) -> str:
    import difflib

    nearest = difflib.get_close_matches(name, NAMES, 1, cutoff=0)[0]
    return f"there is no setting {name!r}; did you mean {nearest!r}?"
