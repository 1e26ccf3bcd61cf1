"""Generate SQL dumps in today's layout, with English Wikipedia's estimated proportions."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
from isal import isal_zlib

ARTICLES, REDIRECTS, PAGES, RED_TARGETS, PAGELINKS = 7.3e6, 11e6, 60e6, 20e6, 1.6e9
ROWS_PER_INSERT, ROWS_PER_QUERY = 20_000, 2_000_000
WORDS = (
    "['History','Battle','River','Saint','Station','O\\''Brien','Football_Club','École','Album']"
)
TITLE = f"{WORDS}[1 + (hash(k) % 9)::INT] || '_of_' || hex(hash(k, 1) >> 44) || '_(' || k || ')'"


def write_dumps(folder: str, scale: float) -> None:
    """Page k is an article, a redirect or in another namespace, by its range; ids are shuffled."""
    articles, pages = int(ARTICLES * scale), int(PAGES * scale)
    main, targets = articles + int(REDIRECTS * scale), pages + int(RED_TARGETS * scale)
    links = int(PAGELINKS * scale)
    # Multiplying by a prime shuffles; a gap after every third id is left by deletions.
    page_id = f"(1 + ({{}} * 1000003 % {pages}) * 4 // 3)"
    target_id = f"(1 + {{}} * 1000003 % {targets})"
    # The tables are in order of id, so each row works out which k it is.
    page_k = f"(i * {pow(1000003, -1, pages)} % {pages})"
    target_k = f"(i * {pow(1000003, -1, targets)} % {targets})"
    namespace = f"CASE WHEN {{0}} < {main} OR {{0}} >= {pages} THEN 0 ELSE 1 + {{0}} % 3 END"

    def uniform(salt: int) -> str:
        return f"((hash(i * 16 + {salt}) >> 11) / 9007199254740992)"

    # 45% of the rows leave an article. Of those, 75% enter one and 8% go through a redirect.
    source = f"""CASE WHEN {uniform(1)} < 0.45 THEN floor({uniform(2)} * {articles})
        ELSE {main} + floor({uniform(2)} * {pages - main}) END::BIGINT"""
    target = f"""CASE WHEN {uniform(3)} < 0.75 THEN floor({uniform(4)} ** 3 * {articles})
        WHEN {uniform(3)} < 0.83 THEN {articles} + floor({uniform(4)} * {main - articles})
        ELSE {main} + floor({uniform(4)} * {targets - main}) END::BIGINT"""

    def text(expression: str) -> str:
        return f"'''' || {expression} || ''''"

    page = {
        "page_id": "1 + i * 4 // 3",
        "page_namespace": namespace.format("k"),
        "page_title": text(TITLE),
        "page_is_redirect": f"(k >= {articles} AND k < {main})::INT",
        "page_is_new": "0",
        "page_random": f"round({uniform(5)}, 12)",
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
    pagelinks = {
        "pl_from": page_id.format("k"),
        "pl_from_namespace": namespace.format("k"),
        "pl_target_id": target_id.format(f"({target})"),
    }
    _write(Path(folder), "page", page, pages, page_k)
    _write(Path(folder), "redirect", redirect, main - articles, f"(hash(i) % {articles})::BIGINT")
    _write(Path(folder), "linktarget", linktarget, targets, target_k)
    _write(Path(folder), "pagelinks", pagelinks, links, source)


def _write(folder: Path, table: str, columns: dict[str, str], rows: int, k: str) -> None:
    def member(text: str) -> bytes:
        return isal_zlib.compress(text.encode(), 2, wbits=31)

    def statements(start: int) -> bytes:
        query = f"""
            SELECT string_agg(concat_ws(',', {", ".join(columns.values())}), '),(')
            FROM (SELECT i, {k} AS k FROM range({start}, {min(start + ROWS_PER_QUERY, rows)}) t(i))
            GROUP BY i // {ROWS_PER_INSERT} ORDER BY i // {ROWS_PER_INSERT}"""
        with duckdb.connect() as database:
            database.execute("SET enable_progress_bar = false")
            groups = database.execute(query).fetchall()
        return member("".join(f"INSERT INTO `{table}` VALUES ({g});\n" for (g,) in groups))

    folder.mkdir(exist_ok=True)
    definition = "".join(f"  `{name}` varbinary(255),\n" for name in columns)
    with (
        (folder / f"enwiki-20260901-{table}.sql.gz").open("wb") as file,
        ThreadPoolExecutor(2) as pool,
    ):
        file.write(member(f"CREATE TABLE `{table}` (\n{definition}  KEY `k` (`k`)\n);\n"))
        file.writelines(pool.map(statements, range(0, rows, ROWS_PER_QUERY)))
        file.write(member("\n-- Dump completed on 2026-09-01 12:00:00\n"))
