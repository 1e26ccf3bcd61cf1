"""Small SQL dumps in mysqldump's style."""

import gzip

from tests.support.commands import write

COLUMNS = {
    "page": "page_id page_namespace page_title page_is_redirect page_random",
    "redirect": "rd_from rd_namespace rd_title rd_interwiki",
    "linktarget": "lt_id lt_namespace lt_title",
    "pagelinks": "pl_from pl_from_namespace pl_target_id",
}
PAGES = [
    (10, 0, "A", 0), (11, 0, "B", 0), (12, 0, "It's_\\_(6),(7)", 0), (13, 0, "Lonely", 0),
    (14, 14, "A", 0), (20, 0, "Hop", 1), (21, 0, "Double", 1), (22, 0, "Loop", 1),
    (23, 0, "Abroad", 1), (24, 0, "To_category", 1), (25, 0, "Broken", 1),
]  # fmt: skip
REDIRECTS = [
    (20, 0, "B", ""), (21, 0, "Hop", None), (22, 0, "Loop", ""), (23, 0, "Lonely", "fr"),
    (24, 14, "A", ""), (25, 0, "Red", ""),
]  # fmt: skip
TARGETS = [(100 - n, *page[1:3]) for n, page in enumerate([*PAGES, (0, 0, "Red", 0)])]
LINKS = [
    *((10, 0, name) for name in ("A", "Double", "Loop", "Abroad", "To_category", "Broken", "Red")),
    (11, 0, "It's_\\_(6),(7)"), (11, 14, "A"), (12, 0, "A"), (14, 0, "Lonely"), (20, 0, "B"),
]  # fmt: skip
GRAPH = {"A": {"B"}, "B": {"It's \\ (6),(7)"}, "It's \\ (6),(7)": {"A"}, "Lonely": set()}


def literal(value):
    if not isinstance(value, str):
        return "NULL" if value is None else str(value)
    for plain, escaped in zip("\\'\"\n\r\0\x1a", "\\'\"nr0Z", strict=True):
        value = value.replace(plain, f"\\{escaped}")
    return f"'{value}'"


def sql(table, columns, rows, between=",", day="2026-09-01"):
    lines = ["-- MariaDB dump", f"CREATE TABLE `{table}` ("]
    lines += [*(f"  `{column}` blob," for column in columns.split()), "  KEY `k` (`k`)", ");"]
    for start in range(0, len(rows), 5):
        tuples = (f"({','.join(map(literal, row))})" for row in rows[start : start + 5])
        lines.append(f"INSERT INTO `{table}` VALUES{between[1:] or ' '}{between.join(tuples)};")
    return "\n".join([*lines, "", f"-- Dump completed on {day}  8:09:32", ""]).encode()


def tables(link_columns=COLUMNS["pagelinks"], between=",", null_ids=False):
    ids = {(namespace, title): id_ for id_, namespace, title in TARGETS}
    links = []
    for number, (source, namespace, title) in enumerate(LINKS):
        row = {"pl_from": source, "pl_from_namespace": 14 * (source == 14), "pl_title": title}
        target = None if null_ids and number % 2 else ids[namespace, title]
        row |= {"pl_namespace": namespace, "pl_target_id": target}
        links.append([row[column] for column in link_columns.split()])
    rows = {"page": [(*p, 1e-5) for p in PAGES], "redirect": REDIRECTS, "linktarget": TARGETS}
    made = {name: sql(name, COLUMNS[name], rows[name], between) for name in rows}
    return made | {"pagelinks": sql("pagelinks", link_columns, links[::-1], between)}


def write_dumps(texts, prefix="dewiki-20260901", folder="dumps"):
    for table, text in texts.items():
        write(f"{folder}/{prefix}-{table}.sql.gz", gzip.compress(text))
    return [folder]


def page_props(props, between=","):
    """For {page id: (Wikidata id, description)}, among other properties."""
    rows = []
    for page, (item, description) in props.items():
        rows.append((page, "page_image_free", "Q7", None))
        rows += [(page, "wikibase-shortdesc", description, None)] * bool(description)
        rows += [(page, "wikibase_item", item, None)] * bool(item)
        rows.append((page, "templatedata", "\x1f'),(\0" * 500, 1.5))
    return sql("page_props", "pp_page pp_propname pp_value pp_sortkey", rows, between)


def edition_tables(links, redirects):
    """Of a wiki of {title: titles}. Pages are numbered from 1, the redirects last."""
    ids = {title: id_ for id_, title in enumerate([*links, *redirects], 1)}
    named = dict.fromkeys([*ids, *(end for ends in links.values() for end in ends)])
    targets = {title: id_ for id_, title in enumerate(named, 1)}
    rows = {
        "page": [(ids[t], 0, t.replace(" ", "_"), int(t in redirects), 0) for t in ids],
        "redirect": [(ids[t], 0, end.replace(" ", "_"), "") for t, end in redirects.items()],
        "linktarget": [(id_, 0, title.replace(" ", "_")) for title, id_ in targets.items()],
        "pagelinks": [(ids[t], 0, targets[end]) for t, ends in links.items() for end in ends],
    }
    return {name: sql(name, COLUMNS[name], rows[name]) for name in rows}


def write_edition(language, links, items, redirects=None):
    """Dumps of a wiki of {title: titles}, with {title: Wikidata id}. Returns their folder."""
    ids = {title: id_ for id_, title in enumerate([*links, *(redirects or {})], 1)}
    texts = edition_tables(links, redirects or {})
    texts["page_props"] = page_props({ids[t]: (i, f"{language}: {t}") for t, i in items.items()})
    return write_dumps(texts, f"{language}wiki-20260901", f"dumps-{language}")[0]
