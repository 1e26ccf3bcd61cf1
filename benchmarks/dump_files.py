"""Generate SQL dumps in today's layout, with English Wikipedia's estimated proportions."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import duckdb
import numpy as np
from isal import isal_zlib
from numba import njit

from idmap.graph.rank_input_text import print_number
from rank.arrays import Floats
from wikisurf_core.arrays.types import Bytes
from wikisurf_core.system.background import in_parallel

ARTICLES, REDIRECTS, PAGES, RED_TARGETS, PAGELINKS = 7.3e6, 11e6, 60e6, 20e6, 1.6e9
ROWS_PER_INSERT, ROWS_PER_QUERY = 20_000, 2_000_000
WORDS = (
    "['History','Battle','River','Saint','Station','O\\''Brien','Football_Club','École','Album']"
)
TITLE = f"{WORDS}[1 + (hash(k) % 9)::INT] || '_of_' || hex(hash(k, 1) >> 44) || '_(' || k || ')'"
PROPS_COLUMNS = ("pp_page", "pp_propname", "pp_value", "pp_sortkey")


def write_dumps(folder: str, scale: float) -> None:
    """Page k is an article, a redirect or in another namespace, by its range; ids are shuffled."""
    articles, pages = int(ARTICLES * scale), int(PAGES * scale)
    main, targets = articles + int(REDIRECTS * scale), pages + int(RED_TARGETS * scale)
    links = int(PAGELINKS * scale)
    # Multiplying by a prime shuffles; a gap after every third id is left by deletions.
    page_id = f"(1 + ({{}} * 1000003 % {pages}) * 4 // 3)"
    # The tables are in order of id, so each row works out which k it is.
    page_k = f"(i * {pow(1000003, -1, pages)} % {pages})"
    target_k = f"(i * {pow(1000003, -1, targets)} % {targets})"
    namespace = f"CASE WHEN {{0}} < {main} OR {{0}} >= {pages} THEN 0 ELSE 1 + {{0}} % 3 END"

    def text(expression: str) -> str:
        return f"'''' || {expression} || ''''"

    page = {
        "page_id": "1 + i * 4 // 3",
        "page_namespace": namespace.format("k"),
        "page_title": text(TITLE),
        "page_is_redirect": f"(k >= {articles} AND k < {main})::INT",
        "page_is_new": "0",
        "page_random": "round((hash(i * 3) >> 11) / 2 ** 53, 12)",
        "page_touched": text("(20260801000000 + hash(i) % 240000)"),
        "page_links_updated": text("(20260701000000 + hash(i, 6) % 240000)"),
        "page_latest": "hash(i, 7) % 1300000000",
        "page_len": "hash(i, 8) % 30000",
        "page_content_model": text("'wikitext'"),
        "page_lang": "'NULL'",
    }
    redirect = {
        "rd_from": page_id.format(f"(i + {articles})"),
        "rd_namespace": "0",
        "rd_title": text(TITLE),
        "rd_interwiki": text("''"),
        "rd_fragment": text("''"),
    }
    linktarget = {
        "lt_id": "1 + i",
        "lt_namespace": namespace.format("k"),
        "lt_title": text(TITLE),
    }
    props = partial(_props, articles, page_k, page["page_id"])
    write_table(Path(folder), "page_props", PROPS_COLUMNS, pages, props)
    for table, columns, rows, k in (
        ("page", page, pages, page_k),
        ("redirect", redirect, main - articles, f"(hash(i) % {articles})::BIGINT"),
        ("linktarget", linktarget, targets, target_k),
    ):
        write_table(Path(folder), table, columns, rows, partial(selected_rows, columns, k))
    link_columns = ("pl_from", "pl_from_namespace", "pl_target_id")
    write_table(
        Path(folder),
        "pagelinks",
        link_columns,
        links,
        partial(_links, articles, main, pages, targets),
    )


def write_page_props(folder: str, scale: float) -> None:
    """The table for `wikitext_files`, where page k has the id k + 1."""
    rows = partial(_props, int(ARTICLES * scale), "i", "1 + i")
    write_table(Path(folder), "page_props", PROPS_COLUMNS, int(PAGES * scale), rows)


def selected_rows(columns: dict[str, str], k: str, rows: range) -> list[bytes]:
    row = f"nullif(concat_ws(',', {', '.join(columns.values())}), '')"
    query = f"""
        SELECT encode(string_agg({row}, '),('))
        FROM (SELECT i, {k} AS k FROM range({rows.start}, {rows.stop}) t(i))
        GROUP BY i // {ROWS_PER_INSERT} ORDER BY i // {ROWS_PER_INSERT}"""
    with duckdb.connect() as database:
        database.execute("SET enable_progress_bar = false")
        return [group for (group,) in database.execute(query).fetchall()]


def _props(articles: int, k: str, id_: str, rows: range) -> list[bytes]:
    """An article has an item; most have a description, and half an image. Other pages have few."""
    words = f"replace({TITLE}, '_', ' ')"
    kinds = {
        "defaultsort": (f"hash(i, 2) % 100 < CASE WHEN k < {articles} THEN 35 ELSE 3 END", words),
        "page_image_free": (f"k < {articles} AND hash(i, 3) % 2 = 0", f"{TITLE} || '.jpg'"),
        "wikibase-shortdesc": (f"k < {articles} AND hash(i, 4) % 100 < 85", f"'A ' || {words}"),
        "wikibase_item": (f"k < {articles} OR hash(i, 5) % 100 < 5", "'Q' || (1 + k * 2)"),
    }
    cells = (
        f"CASE WHEN {has} THEN ({id_}) || ',''{name}'',''' || {value} || ''',NULL' END"
        for name, (has, value) in kinds.items()
    )
    return selected_rows({"rows": f"concat_ws('),(', {', '.join(cells)})"}, k, rows)


def _links(articles: int, main: int, pages: int, targets: int, rows: range) -> list[bytes]:
    random, text, groups = (
        np.random.default_rng(rows.start),
        np.empty(32 * ROWS_PER_INSERT, np.uint8),
        [],
    )
    for start in rows[::ROWS_PER_INSERT]:
        draws = random.random((min(ROWS_PER_INSERT, rows.stop - start), 4))
        groups.append(text[: _print_links(draws, articles, main, pages, targets, text)].tobytes())
    return groups


@njit(nogil=True)
def _print_links(
    draws: Floats, articles: int, main: int, pages: int, targets: int, text: Bytes
) -> int:
    """45% of the rows leave an article. Of those, 75% enter one and 8% go through a redirect."""
    at = 0
    for row in range(len(draws)):
        side, source, kind, target = draws[row, 0], draws[row, 1], draws[row, 2], draws[row, 3]
        k = int(source * articles) if side < 0.45 else main + int(source * (pages - main))
        if kind < 0.75:
            t = int(target**3 * articles)
        elif kind < 0.83:
            t = articles + int(target * (main - articles))
        else:
            t = main + int(target * (targets - main))
        for number in (
            1 + k * 1000003 % pages * 4 // 3,
            (1 + k % 3) * (k >= main),
            1 + t * 1000003 % targets,
        ):
            at = print_number(np.uint32(number), text, at) + 1
            text[at - 1] = ord(",")
        text[at - 1], text[at], text[at + 1] = ord(")"), ord(","), ord("(")
        at += 2
    return at - 3


def write_table(
    folder: Path,
    table: str,
    columns: Iterable[str],
    count: int,
    groups: Callable[[range], list[bytes]],
) -> None:
    def member(text: bytes) -> bytes:
        return isal_zlib.compress(text, 2, wbits=31)

    def statements(start: int) -> bytes:
        rows = range(start, min(start + ROWS_PER_QUERY, count))
        insert = f"INSERT INTO `{table}` VALUES (%b);\n".encode()
        return member(b"".join(insert % group for group in groups(rows)))

    folder.mkdir(exist_ok=True)
    definition = "".join(f"  `{name}` varbinary(255),\n" for name in columns)
    with (folder / f"enwiki-20260901-{table}.sql.gz").open("wb") as file:
        file.write(member(f"CREATE TABLE `{table}` (\n{definition}  KEY `k` (`k`)\n);\n".encode()))
        file.writelines(in_parallel(statements, range(0, count, ROWS_PER_QUERY)))
        file.write(member(b"\n-- Dump completed on 2026-09-01 12:00:00\n"))
