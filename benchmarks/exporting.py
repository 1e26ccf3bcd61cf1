"""The full export beside DuckDB, which gets the same rows ready-made in Parquet, unsorted."""

from pathlib import Path

import duckdb

from benchmarks.measuring import Measured, best_of, call, require, show, target, wikisurf

LISTED_PAGES = 1_000_000
COPY_OPTIONS = {"csv": "HEADER", "tsv": "HEADER, DELIMITER '\t'", "json": "FORMAT json, ARRAY"}


def run(work: Path, folder: Path) -> None:
    rows, listed = folder / "rows.parquet", folder / "listed.txt"
    show("report --top all as Parquet", _export(work, folder / "top.parquet"))
    call(prepare, folder / "top.parquet", rows, listed)
    for format_ in COPY_OPTIONS:
        ours, theirs = folder / f"top.{format_}", folder / f"peer.{format_}"
        exported = best_of(2, lambda ours=ours: _export(work, ours))
        peer = best_of(2, lambda theirs=theirs: call(sort_and_write, rows, theirs))
        require(call(are_same, ours, theirs).result, f"the {format_} files differ")
        show(f"report --top all as {format_}", exported)
        show("  DuckDB", peer)
        target("  over DuckDB", exported.seconds / peer.seconds, at_most=2.5)
        target("  peak memory, GB", exported.peak_bytes / 1e9, at_most=1)
        ours.unlink()
        theirs.unlink()
    show("report --top all as tsv.gz", _export(work, folder / "top.tsv.gz"))
    show("report --match", best_of(2, lambda: wikisurf(work, "report", "--match", "*of Sa*m)")))
    options = "--pages", listed, "--output", folder / "listed.csv"
    show(f"report --pages, with up to {LISTED_PAGES:,} titles", wikisurf(work, "report", *options))


def _export(work: Path, output: Path) -> Measured:
    return wikisurf(work, "report", "--top", "all", "--output", output)


def prepare(ranked: str, rows: str, listed: str) -> None:
    duckdb.execute("SET enable_progress_bar = false")
    table = duckdb.read_parquet(ranked)
    table.select("* EXCLUDE position").order("doc_id").write_parquet(rows)
    titles = table.order("hash(doc_id)").limit(LISTED_PAGES).select("title")
    titles.write_csv(listed, sep="\t", header=False)


def sort_and_write(rows: str, output: str) -> None:
    query = f"""SELECT row_number() OVER () AS position, *
        FROM (SELECT * FROM read_parquet('{rows}') ORDER BY score DESC, doc_id)"""
    duckdb.execute("SET enable_progress_bar = false")
    duckdb.execute(f"COPY ({query}) TO '{output}' ({COPY_OPTIONS[Path(output).suffix[1:]]})")


def are_same(*paths: str) -> bool:
    duckdb.execute("SET enable_progress_bar = false")
    digest = "count(*), bit_xor(hash(position, title, score, in_links, out_links, url, doc_id))"
    first, second = (duckdb.sql(f"SELECT {digest} FROM '{path}'").fetchall() for path in paths)
    return first == second
