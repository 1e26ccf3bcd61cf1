"""Read the table `categorylinks`, in each of its layouts."""

import numpy as np

from idmap.dumps.dump_set import COLUMNS, DumpSet
from idmap.dumps.id_table import IdTable
from idmap.dumps.scanner import INTEGER, TEXT, text_lengths, unescaped_texts
from idmap.dumps.side_tables import WAY_OUT
from idmap.errors import ConvertError
from idmap.graph.resolved_ids import Drop
from idmap.graph.writer import Conversion
from idmap.input_reading import Reading
from wikisurf_core.arrays.types import Bytes, Flags, Ids, Ints
from wikisurf_core.categories.memberships import Memberships
from wikisurf_core.categories.numbering import NO_IDS, CategoryNumbering
from wikisurf_core.wiki.category_names import CATEGORY

MOST_UNKNOWN_IDS = 0.5
_COLUMNS = {"cl_from": INTEGER, "cl_to": TEXT, "cl_target_id": INTEGER}
_UNDERSCORE, _SPACE = b"_ "


def read_category_links(
    dumps: DumpSet,
    key_of_page_id: IdTable,
    is_article: Flags,
    conversion: Conversion,
    reading: Reading,
) -> Memberships | None:
    """The categories of each key that is an article. None if the run lacks the table."""
    file = dumps.category_links
    if not file:
        return None
    numbering = CategoryNumbering(conversion.scratch_file())

    def categories_in(table: str) -> tuple[IdTable, Ids, Ids]:
        """The category that each of the table's ids stands for: as a table, and as pairs."""
        dump = dumps.tables[table]
        by_id = IdTable(dump.path, f"category-{table}", conversion)
        found = [(NO_IDS, NO_IDS)]
        for text, values in dump.rows(reading, COLUMNS[table]):
            rows = values[(values[:, 1] == CATEGORY) & (text_lengths(values[:, 2]) > 0)]
            categories = _numbers(numbering, text, rows[:, 2])
            by_id.set(rows[:, 0], categories)
            found.append((categories, rows[:, 0].astype(np.int32)))
        categories, ids = map(np.concatenate, zip(*found, strict=True))
        return by_id, categories, ids

    of_page, *own_pages = categories_in("page")
    of_target = categories_in("linktarget")[0] if dumps.categories_need_targets else None
    rows = unknown = 0
    for text, values in file.rows(reading, _COLUMNS):
        keys, children = key_of_page_id.get(values[:, 0]), of_page.get(values[:, 0])
        is_member, has_name = (keys >= 0) & is_article[keys.clip(0)], text_lengths(values[:, 1]) > 0
        categories = of_target.get(values[:, 2]) if of_target else np.full_like(keys, -1)
        is_lost = (keys == Drop.UNKNOWN_ID) | (~has_name & (categories < 0))
        rows, unknown = rows + len(keys), unknown + int(is_lost.sum())
        named = has_name & (is_member | (children >= 0))
        categories[named] = _numbers(numbering, text, values[named, 1])
        is_member, is_child = is_member & ~is_lost, (children >= 0) & ~is_lost
        numbering.add_members(keys[is_member], categories[is_member])
        numbering.add_subcategories(categories[is_child], children[is_child])
    if unknown > MOST_UNKNOWN_IDS * rows:
        raise ConvertError(
            f"{file.path}: {unknown:,} of its {rows:,} rows have an id that the other tables lack; "
            f"{WAY_OUT}"
        )
    return numbering.sorted(
        len(is_article), conversion.progress, own_pages=(own_pages[0], own_pages[1])
    )


def _numbers(numbering: CategoryNumbering, text: Bytes, titles: Ints) -> Ids:
    data, bounds = unescaped_texts(text, titles)
    data[(data == _UNDERSCORE) | (data < _SPACE)] = _SPACE  # A line feed would split the name.
    return numbering.numbers_in(data, bounds[:-1].astype(np.int32), bounds[1:].astype(np.int32))
