"""SQL dumps of a wiki with English Wikipedia's numbers of articles, redirects and categories.

Unlike those of `dump_files`, the titles are made of words, some common and most rare, so that
searching them costs what it does on a real wiki.
"""

from functools import partial
from pathlib import Path

from benchmarks.dump_files import selected_rows, write_table

ARTICLES, REDIRECTS, CATEGORIES, LINKS, MEMBERSHIPS = 7e6, 11e6, 2.5e6, 140e6, 43e6
WORDS = 3_000_000
SUBCATEGORIES_EACH, PARENTS_EACH = 30, 3
SYLLABLES = [(a + b).replace("qu", "łé") for a in "strmnlcpbdghkfvwzjyq" for b in "aeiou"]
ENDINGS = ["", " River", " (film)", " County, Texas", " F.C.", " railway station", " (1999 album)"]


def write_dumps(folder: str, scale: float) -> None:
    """Page k has the id k + 1. The articles come first, then the redirects and the categories."""
    articles, categories = int(ARTICLES * scale), int(CATEGORIES * scale)
    main, memberships = articles + int(REDIRECTS * scale), int(MEMBERSHIPS * scale)
    title, namespace = _title(int(WORDS * scale)), f"14 * (k >= {main})::INT"

    def table(name: str, rows: int, k: str, **columns: str) -> None:
        write_table(Path(folder), name, columns, rows, partial(selected_rows, columns, k))

    def skewed(count: int, power: float, salt: int) -> str:
        return f"floor({count} * {_uniform(salt)} ** {power})::BIGINT"

    table(
        "page",
        main + categories,
        "i",
        page_id="k + 1",
        page_namespace=namespace,
        page_title=title,
        page_is_redirect=f"(k >= {articles} AND k < {main})::INT",
    )
    table(
        "linktarget", main + categories, "i", lt_id="k + 1", lt_namespace=namespace, lt_title=title
    )
    table(
        "redirect",
        main - articles,
        skewed(articles, 2, 1),
        rd_from=f"i + {articles + 1}",
        rd_namespace="0",
        rd_title=title,
        rd_interwiki="''''''",
    )
    # The best pages also have the most links of their own, some thousands, as on Wikipedia.
    # A fifth of the links stay among neighbours, which makes the short cycles of related pages.
    nearby = f"(k + {articles} - 20 + (hash(i, 3) % 41)::BIGINT) % {articles}"
    table(
        "pagelinks",
        int(LINKS * scale),
        skewed(articles, 1.5, 2),
        pl_from="k + 1",
        pl_from_namespace="0",
        pl_target_id=f"1 + if(i % 5 = 0, {nearby}, {skewed(articles, 3, 4)})",
    )
    # A category has one parent in a regular tree, and others at random, which make loops.
    child = f"((i - {memberships}) // {PARENTS_EACH})"
    parent = (
        f"if(i % {PARENTS_EACH} = 0, {child} // {SUBCATEGORIES_EACH}, {skewed(categories, 1, 5)})"
    )
    table(
        "categorylinks",
        memberships + PARENTS_EACH * categories,
        "i",
        cl_from=f"1 + if(i < {memberships}, {skewed(articles, 1, 6)}, {main} + {child})",
        cl_target_id=f"{main + 1} + if(i < {memberships}, {skewed(categories, 4, 7)}, {parent})",
    )
    table(
        "page_props",
        articles,
        "i",
        pp_page="k + 1",
        pp_propname="'''wikibase_item'''",
        pp_value="'''Q' || (2 * k + 1) || ''''",
    )


def _uniform(salt: int) -> str:
    return f"((hash(i * 16 + {salt}) >> 11) / 2 ** 53)"


def _title(words: int) -> str:
    """SQL for the quoted title of page k. Its last word and its ending tell it from all others."""
    # Word n is 1/n as common as the first, as in real text.
    common = _word(f"floor({words} ** ((hash(k, 1) >> 11) / 2 ** 53))::BIGINT")
    start = "['', 'List of ', '', '', 'The '][1 + (hash(k, 2) % 5 * (k % 3 = 0)::INT)::INT]"
    middle = "[' ', ' ', ' of ', ' '][1 + (hash(k, 3) % 4)::INT]"
    last, ending = (
        _word(f"(k // {len(ENDINGS)} * 1000003 % {words})"),
        f"{ENDINGS}[1 + k % {len(ENDINGS)}]",
    )
    return (
        f"'''' || replace({start} || {common} || {middle} || {last} || {ending}, ' ', '_') || ''''"
    )


def _word(number: str) -> str:
    """Its syllables are the number's digits in base 100, the last first."""
    capitals = [syllable.capitalize() for syllable in SYLLABLES]
    rest = (
        f"if({number} >= {place}, {SYLLABLES}[1 + {number} // {place} % 100], '')"
        for place in (100, 100**2, 100**3)
    )
    return " || ".join([f"{capitals}[1 + {number} % 100]", *rest])
