"""Every option, declared once for the command line, Python, the variables and `config.yaml`.

`make docs` writes `config.yaml` and the manual's tables from these declarations. An option that a
stage takes gets its default and its range from that stage's settings class.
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
from wikisurf_core.system.spelling import flag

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
    """In Markdown. Its links are relative to `docs/`."""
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
        return flag(self.name)

    @property
    def plain_help(self) -> str:
        return re.sub(r"\[(.*?)\]\(.*?\)", r"\1", self.help).replace("`", "")

    @property
    def shown_value(self) -> str:
        """What stands for the value in help, such as `N` or `keep|drop`."""
        if isinstance(self.type, tuple):
            return "|".join(self.type)
        return self.metavar or str(self.click_type.name)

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

    def default_text(self, option: Option) -> str | None:
        default = self.default(option)
        if option.auto or default in (None, ()):
            return option.auto
        return ",".join(default) if option.multiple else str(default).lower()


DEFAULT_DIR, DEMO_DIR, DEFAULT_NAME = "data", "demo-data", "default"
USUAL_PORT = 8765
AUTO = "auto"

_FILE_OR_DASH = click.Path(dir_okay=False, allow_dash=True, readable=False)

# The formatter would give each argument of this table a line of its own.
# fmt: off
FOLDER = Group("Work folder", None, (
    Option("dir", "The folder in which wikisurf keeps the crawl, the graph, the rankings and the "
           "reports.", click.Path(file_okay=False), "FOLDER", default=DEFAULT_DIR),
))
WIKI = Group("Wiki", CrawlSettings, (
    Option("site", "The address of the wiki, or of any page of it. Any MediaWiki works.",
           metavar="URL"),
    Option("namespaces", "The namespaces whose pages count. Give ids or names separated by commas, "
           "or `all`. Namespace 0 holds the articles.", metavar="LIST", multiple=True),
))
CRAWL = Group("What to crawl", CrawlSettings, (
    Option("source", "[Where the links come from](sources.md): the wiki's pages, its API, its SQL "
           "dumps or its wikitext dump.", SOURCES),
    Option("seeds", "Start from the titles or URLs in this file. `all` starts from every page of "
           "the wiki.", metavar="FILE|all", auto="a few broad articles, or the main page"),
    Option("seed", "Start from this title or URL.", metavar="TITLE", multiple=True),
    Option("seed_category", "Start from the pages of this category.", metavar="CATEGORY",
           multiple=True),
    Option("max_pages", "Stop after this many pages.", CountOrAll(),
           auto="1000, or the number of seeds if that is larger"),
    Option("max_depth", "Go at most this many links away from the seeds.", CountOrAll(None),
           auto="no limit"),
    Option("order", "`importance` fetches the most-linked pages first. `breadth` fetches those "
           "nearest to the seeds first.", ORDERS),
    Option("not_prose", "Where only prose counts, also [ignore the links inside the elements]"
           "(sources.md#boxes-that-no-rule-knows) that this CSS selector matches.",
           metavar="SELECTOR", multiple=True),
    Option("dump_date", "Download the dump of this date.", metavar="YYYYMMDD",
           auto="the newest complete dump"),
    Option("with_categories", "Get the pages' categories, even if that takes more requests.", bool),
))
LINKS = Group("Which links count", None, (
    Option("links", "Which of a page's links count. The source `html` takes `prose`, `content` or "
           "`all`, and `wikitext` takes `prose` or `written`. The others take only `content`.",
           LINK_SCOPES, auto="prose for html and wikitext, otherwise content"),
))
TRAFFIC = Group("Speed and downloads", CrawlSettings, (
    Option("connections", "How many pages to request at once. Wikimedia allows at most 9.", int,
           "N"),
    Option("rate", "How many requests to send a second. Wikimedia allows at most 19.", float, "N",
           auto="15, and no limit on loopback"),
    Option("dump_url", "Download dumps from this server or mirror.", metavar="URL"),
    Option("keep_dumps", "Keep the parts of a wikitext dump after scanning them.", bool),
))
FETCH = Group("How to fetch", CrawlSettings, (
    Option("contact", "Your email address or URL, which wikisurf sends with each request. "
           "Wikimedia requires it.", metavar="ADDRESS"),
    Option("proxy", "Send requests through this HTTP or SOCKS proxy.", metavar="URL",
           auto="from HTTPS_PROXY and similar variables"),
    Option("parser", "The HTML parser. Both find the same links, but `soup` is slower.", PARSERS),
    Option("fetch_runner", "`threads` fetches pages in this process. The other two fetch the seeds "
           "[as an mrjob job](clusters.md#fetching-as-a-job).", FETCH_RUNNERS),
))
INPUT = Group("Existing link data", None, (
    Option("input", "Rank the links in [this file or folder](formats.md) instead of a crawl. `-` "
           "means standard input.", click.Path(allow_dash=True, readable=False), "PATH",
           multiple=True),
))
READ = Group("How to read files", ConvertSettings, (
    Option("input_format", "Read the files in this format.", INPUT_FORMATS, auto="detected"),
    Option("separator", "The character that separates the columns.", tuple(SEPARATORS),
           auto="detected"),
    Option("header", "Whether the first line names the columns.", bool, auto="detected"),
    Option("encoding", "The encoding of files that have no byte-order mark, such as `cp1252`.",
           metavar="NAME", auto="UTF-8"),
    Option("skip_bad_lines", "Skip and count malformed lines, instead of stopping at the first.",
           bool),
    Option("from_column", "The column or JSON field that holds the page a link comes from. Give "
           "its name, or its number counted from 1.", metavar="COLUMN", auto="detected"),
    Option("to_column", "The column or JSON field that holds the page a link leads to.",
           metavar="COLUMN", auto="detected"),
    Option("where", "Read only the rows that have this value in this column. Of several values "
           "for one column, a row must have one.", metavar="COLUMN=VALUE", multiple=True),
    Option("names", "If the input numbers its pages, take their names from this file. Each line "
           "holds an id and a name, or only a name.", click.Path(dir_okay=False, readable=False),
           "FILE"),
    Option("in_links", "Read each line as a page followed by the pages that link to it.", bool),
    Option("undirected", "Count every link in both directions.", bool),
    Option("weights", "Divide a page's rank among its links in proportion to [their weights]"
           "(formats.md#weights). The weights of a repeated link add up.", bool),
    Option("weight_column", "The column or attribute that holds the weights. Naming one turns "
           "weights on.", metavar="COLUMN", auto="detected"),
    Option("titles", "Treat the names as titles of the wiki that `--site` gives. They may be "
           "percent-encoded.", bool, auto="only if all links come from one wiki's pages"),
    Option("self_links", "Whether to keep a page's links to itself.", KEEP_OR_DROP,
           auto="drop in crawls, records and dumps, otherwise keep"),
    Option("by", "Treat the inputs as the work folders of several editions, and [join them]"
           "(formats.md#several-editions).", JOIN_KEYS),
))
MEMORY = Group("Memory", ConvertSettings, (
    Option("memory", "How much memory converting may use, such as 2GB. What does not fit goes to "
           "disk.", metavar="SIZE",
           auto="a third of what the machine, container or Slurm job allows"),
))
LEAVE_OUT = Group("What to leave out", ConvertSettings, (
    Option("exclude", "Leave out the pages whose title matches this pattern, such as "
           "`'List of *'`.", metavar="GLOB", multiple=True),
    Option("exclude_category", "Leave out the pages of this category.", metavar="CATEGORY",
           multiple=True),
    Option("frontier", "Whether to keep the pages that were linked to but not crawled.",
           KEEP_OR_DROP),
))
NAME = Group("Ranking name", None, (
    Option("name", "The name of the ranking to make or to show. A work folder can hold several "
           "rankings.", RankingName(), default=DEFAULT_NAME),
))
RANK = Group("How to rank", RankSettings, (
    Option("iterations", "How many iterations to run. With a tolerance, this is the upper limit.",
           int, "N", auto="20 for the plain ranking, otherwise until the scores settle"),
    Option("damping", "The chance that the imagined reader follows a link, rather than jumping to "
           "a random page.", float, "D"),
    Option("tolerance", "Iterate until [the errors of all scores]"
           "(ranking.md#how-exact-the-scores-are) add up to at most this.", float, "T"),
    Option("formula", "[The formula](ranking.md#formulas). With `standard`, the scores add up to "
           "1. The other two start each page at 1.", FORMULAS),
    Option("around", "Send [the random jump](ranking.md#the-jump) only to this page, which favours "
           "the pages near it.", metavar="PAGE", multiple=True),
    Option("around_category", "Send the random jump only to the pages of this category.",
           metavar="CATEGORY", multiple=True),
    Option("around_file", "Send the random jump only to the pages that this file lists, in "
           "proportion to their weights if it has any.", _FILE_OR_DASH, "FILE"),
    Option("reverse", "Reverse every link, to find the pages from which much can be reached.",
           bool),
    Option("start_from", "Start from the scores of this earlier ranking.", RankingName()),
    Option("trace", "Record this page's score after each iteration, in `convergence.tsv`.",
           metavar="PAGE", multiple=True),
    Option("trace_all", "Record every page's score after each iteration, in `iterations.tsv`. The "
           "graph may have up to 100,000 pages.", bool),
))
ENGINE = Group("How to compute", RankSettings, (
    Option("job", "[The MapReduce job](ranking.md#the-two-mapreduce-jobs). `blocks` is the fast "
           "one, and `records` is the textbook one.", JOBS),
    Option("runner", "The engine that executes the job. The last three are [for clusters]"
           "(clusters.md).", RUNNERS),
    Option("workers", "How many threads, processes or cores to rank with.", int, "N",
           auto="the cores that this process may use, at most 8"),
))
CLUSTER = Group("Clusters", None, (
    Option("spark_master", "The address of the Spark master.", metavar="URL",
           auto="this machine, with one core for each worker"),
    Option("hadoop_home", "The folder in which Hadoop is installed.", metavar="FOLDER",
           auto="from HADOOP_HOME or the PATH"),
    Option("scratch", "The folder for the temporary data of Hadoop, or of Spark on YARN.",
           metavar="URI", auto="tmp/mrjob in your HDFS home"),
    Option("worker_python", "The Python that the cluster's workers run.", metavar="PATH",
           auto="on this machine, the Python that runs wikisurf; elsewhere, python3"),
    Option("reducers", "How many reduce tasks to run on Hadoop and Spark.", click.IntRange(1), "N",
           auto="one for each worker"),
))
REPORT = Group("Top list", ReportSettings, (
    Option("top", "How many pages to list.", CountOrAll()),
    Option("format", "The format of the list. You can leave this out if the extension of the "
           "output file shows the format.", FORMATS),
    Option("output", "Write the list to this file instead of standard output. To compress it, add "
           "`.gz`, `.bz2`, `.xz` or `.zst` to the name.", _FILE_OR_DASH, "FILE"),
    Option("match", "List only the pages whose title matches this pattern. They keep their "
           "positions in the whole ranking.", metavar="GLOB", multiple=True),
    Option("category", "List only the pages of this category.", metavar="CATEGORY", multiple=True),
    Option("pages", "List only the pages that [this file names](formats.md#lists-of-pages). All of "
           "them are listed, unless you give `--top`.", _FILE_OR_DASH, "FILE"),
    Option("fields", "[The columns](formats.md#reports) of the list, separated by commas. Choose "
           f"from {', '.join(FIELDS)}.", metavar="LIST", multiple=True,
           auto="the first seven fields, or the first five in a table"),
))
# fmt: on

OF_CRAWL = (WIKI, CRAWL, LINKS, TRAFFIC)
"""The options that describe a crawl. The work folder keeps them."""
OF_INPUT = (WIKI, LINKS, READ)
"""The options that say how files are read. The work folder keeps them with the input."""
OF_RANKING = (LEAVE_OUT, RANK)
"""The options that say how to rank. A named ranking keeps those that were typed for it."""

GROUPS = (
    *(FOLDER, *OF_CRAWL, FETCH),
    *(INPUT, READ, MEMORY),
    *(NAME, *OF_RANKING, ENGINE, CLUSTER, REPORT),
)
NAMES = tuple(option.name for group in GROUPS for option in group.options)
DEFAULTS = {option.name: group.default(option) for group in GROUPS for option in group.options}


def no_such_setting(name: str) -> str:
    import difflib

    nearest = difflib.get_close_matches(name, NAMES, 1, cutoff=0)[0]
    return f"there is no setting {name!r}; did you mean {nearest!r}?"
