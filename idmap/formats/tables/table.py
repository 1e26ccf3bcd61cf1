"""Turn the rows of any table into links: a link a row, or a page a row with its links in one cell.

This also knows the tables of Screaming Frog, Gephi, the clickstream and MediaWiki's database.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

from idmap.errors import BadLineError, RefusalError
from idmap.formats.batches import LinkRow, renamed
from idmap.formats.evidence import IDS_AND_TITLES, titles_note, unknown_columns
from idmap.formats.fields import is_decimal, is_number, is_url
from idmap.formats.link_file import LinkFile, Rows
from idmap.formats.link_lists import (
    NO_LINKS,
    has_weights,
    is_bracketed,
    list_splitter,
    read_bracketed,
    read_weighted,
)
from idmap.formats.sample import Reader
from idmap.formats.tables.cells import Cells, cell_of, listed_name, name_of, text_of
from idmap.formats.tables.columns import (
    candidates,
    conditions,
    find_column,
    is_plural,
    named_weight_column,
    plain_names,
    weight_column,
)
from idmap.formats.weights import (
    IGNORED_COLUMNS,
    WeightedRow,
    check_points,
    looks_like_weight,
    weighted_links,
)
from wikisurf_core.system.spelling import option, options

SCREAMING_FROG_COLUMNS = {"anchor", "alttext", "follow", "statuscode", "sizebytes", "linkpath"}
HYPERLINKS, OTHER_RESOURCES = {"hyperlink", "href", "ahref"}, {"image", "img", "css", "javascript"}
NAMESPACE_COLUMNS = ("pagenamespace", "plfromnamespace", "plnamespace", "ltnamespace")


class Table:
    def __init__(self, file: LinkFile, header: Sequence[str], examples: list[Cells]) -> None:
        """`header` is empty if there is none. `examples` are the first rows below it."""
        self._file, self.header, self._names = file, list(header), plain_names(header)
        self.width = len(header) or max(map(len, examples), default=0)
        self._examples, self.notes = examples, list[str]()
        self._wanted = self._conditions()
        self._examples = [cells for cells in examples if self._is_wanted(cells)] or examples
        self.source, self.target = self._link_columns()
        self.split = self._splitter()
        self._direction = self._type_column({"directed", "undirected"})
        self._check_kinds()
        self._check_namespaces()
        self._weight: int | None = None
        if not self.split:
            ends = self.source, self.target
            self._weight = weight_column(
                file.settings, self.header, self.width, self._examples, ends, self._wanted
            )
        self.reads_weights = file.settings.weights and self._weight is not None
        if self.reads_weights and self._weight is not None:
            weights = (cell_of(cells, self._weight) for cells in self._examples)
            check_points([text for text in weights if isinstance(text, str)])
        self.may_lack_weights = False
        """Set for a format in which a link without a weight is usual, and so no mistake."""
        used = {self.source, self.target, self._direction, self._weight, *self._wanted}
        if any(name for column, name in enumerate(self._names) if column not in used):
            note = IGNORED_COLUMNS
            if file.settings.weights and self._weight is None and not self.split:
                note += f"; {option('weight_column')} names one"
            self.notes.append(note)
        if "type" in self._names and (column := self._names.index("type")) not in used:
            where = options(where=f"{self.header[column]}=VALUE")
            self.notes.append(f"rows of every type count; to keep one, add {where}")
        if self._is_clickstream and not file.settings.titles:
            self.notes.append(titles_note())

    @property
    def is_plain(self) -> bool:
        """Whether every row is one link, from its first column to its second."""
        is_special = self.split or self._wanted or self._direction is not None
        has_other_weights = self.reads_weights and self._weight != 2
        return (self.source, self.target) == (0, 1) and not (is_special or has_other_weights)

    @property
    def has_weights(self) -> bool:
        if not self.split:
            return self._weight is not None
        lists = (cell_of(cells, self.target) for cells in self._examples[:50])
        return any(
            has_weights(links)
            if isinstance(links, str)
            else any(weight is not None for _, weight in weighted_links(links or (), None))
            for links in lists
            if isinstance(links, str | list | tuple | dict)
        )

    def reader(self, kind: str, rows: Callable[[], Rows]) -> Reader:
        source, target = self._label(self.source), self._label(self.target)
        description = f"{kind}, with links from {source} to {'each of ' * bool(self.split)}{target}"
        if self.reads_weights and self._weight is not None:
            description += f", weighted by {self._label(self._weight)}"
        for column, values in self._wanted.items():
            shown = " or ".join(sorted({value.lower() for value in values}))
            description += f", where {self._label(column)} is {shown}"
        has_objects = any(
            isinstance(cell_of(cells, self.target), list | tuple | dict) for cells in self._examples
        )
        return Reader(
            "adjacency" if self.split else "edges",
            description,
            rows,
            tuple(self.notes),
            states_direction=bool(candidates(self.header) or self._file.settings.from_column),
            has_columns=True,
            has_weights=self.has_weights,
            has_weight_column=self.reads_weights or has_objects,
        )

    def links(self, rows: Iterable[tuple[int, Cells]]) -> Iterator[LinkRow]:
        """Yield the links of numbered rows, for a format whose cells are already parsed."""
        for number, cells in rows:
            self._file.position = number, repr(cells)[:200]
            try:
                yield from self.links_of(cells)
            except BadLineError as error:
                self._file.bad_line(error)

    def links_of(self, cells: Cells) -> list[LinkRow]:
        if not self._is_wanted(cells):
            self._file.dropped["not_a_link"] += 1
            return []
        if len(cells) > self.width:
            raise BadLineError(f"expected {self.width} columns but found {len(cells)}")
        page, value = name_of(cell_of(cells, self.source)), cell_of(cells, self.target)
        settings = self._file.settings
        if isinstance(value, list | tuple | dict):
            if settings.weights:
                pairs = weighted_links(value, settings.weight_column)
                named = [(name, weight) for link, weight in pairs if (name := listed_name(link))]
                return [WeightedRow.of_pairs(page, named)]
            return [[page, *filter(None, map(listed_name, value))]]
        target = name_of(value)
        if self.split is read_bracketed and settings.weights:
            return [WeightedRow.of_pairs(page, read_weighted(target))]
        if self.split:
            return [[page, *self.split(target)]]
        if not target:  # As pandas writes a page without links.
            if self.reads_weights and self._weight is not None and text_of(cells, self._weight):
                raise BadLineError("there is a weight but no target, as in a row of totals")
            return [[page]]
        link: LinkRow = [page, target]
        if self.reads_weights and self._weight is not None:
            weight = cell_of(cells, self._weight)
            link = WeightedRow(
                link, ["" if weight is None and not self.may_lack_weights else weight]
            )
        is_undirected = (
            self._direction is not None and text_of(cells, self._direction).lower() == "undirected"
        )
        needs_twin = is_undirected and page != target and not settings.undirected
        return [link, renamed(link, [target, page])] if needs_twin else [link]

    def _label(self, column: int) -> str:
        return repr(self.header[column]) if self.header else f"column {column + 1}"

    def _conditions(self) -> dict[int, set[str]]:
        """The values that a row must have in some columns, in order to be a link."""
        wanted: dict[int, set[str]] = {}
        for given, value in conditions(self._file.settings):
            wanted.setdefault(find_column(given, self.header, self.width), set()).add(value)
        usual: dict[int, set[str]] = {}
        if types := self._link_types():
            spellings = {spelled for t in types for spelled in (t, t.upper(), t.capitalize())}
            usual[self._names.index("type")] = spellings
        if self._file.settings.namespaces == ("0",):
            usual |= {c: {"0"} for c, name in enumerate(self._names) if name in NAMESPACE_COLUMNS}
        return usual | wanted

    def _link_types(self) -> set[str]:
        """The values of the `type` column that mark links, if this is a known kind of table."""
        names = set(self._names)
        if "type" not in names:
            return set()
        if self._is_clickstream:
            return {"link"}
        is_screaming_frog = self._names[:3] == ["type", "source", "destination"] and (
            names & SCREAMING_FROG_COLUMNS or self._type_column(OTHER_RESOURCES) is not None
        )
        return (
            HYPERLINKS if is_screaming_frog or self._type_column(HYPERLINKS) is not None else set()
        )

    @property
    def _is_clickstream(self) -> bool:
        has_previous = any(name.startswith("prev") for name in self._names)
        has_all_columns = {"prev", "curr", "n"} <= set(self._names)
        return has_previous and (has_all_columns or self._type_column({"link"}) is not None)

    def _type_column(self, values: set[str]) -> int | None:
        """The column called `type`, if it holds any of these values."""
        if "type" not in self._names:
            return None
        column = self._names.index("type")
        return column if any(text_of(c, column).lower() in values for c in self._examples) else None

    def _is_wanted(self, cells: Cells) -> bool:
        return all(text_of(cells, column) in values for column, values in self._wanted.items())

    def _link_columns(self) -> tuple[int, int]:
        settings, found = self._file.settings, candidates(self.header)
        source, target = (
            None if given is None else find_column(given, self.header, self.width)
            for given in (settings.from_column, settings.to_column)
        )
        if not found and (source is None or target is None):
            # A first column without a name holds row numbers.
            first = int(self._names[:1] == [""] and self.width > 2)
            is_pair = self.width - first == 2 or settings.input_format == "edges"
            if settings.weights and self.width - first == 3:
                third, named = first + 2, named_weight_column(settings, self.header, self.width)
                has_numbers = self._all(third, looks_like_weight)
                is_pair |= named == third or (named is None and has_numbers)
            if not is_pair or self.width < 2:
                rows = [[text_of(cells, c) for c in range(self.width)] for cells in self._examples]
                raise unknown_columns(rows or [self.header or [""]], header=self.header)
            found = [first + (target == first)], first + (source != first + 1)
        sources, usual_target = found or ([], 0)
        target = usual_target if target is None else target
        # In a table such as `title,url,links`, the source is the column whose values the links use.
        if source is None:
            links = "\n".join(text_of(cells, target) for cells in self._examples[:200])
            source = max(sources, key=lambda column: self._fit(column, links))
        if source == target:
            raise RefusalError("cannot have one column as both source and target; name both")
        return source, target

    def _fit(self, column: int, links: str) -> tuple[bool, int]:
        pages = [text_of(cells, column) for cells in self._examples[:200]]
        has_urls = "://" in links or links.startswith(("/", "['/"))
        is_same_kind = any(map(is_url, pages)) == has_urls and all(map(is_number, pages)) != any(
            map(str.isalpha, links)
        )
        return is_same_kind, sum(page in links for page in pages)

    def _splitter(self) -> Callable[[str], list[str]] | None:
        values = [cell_of(cells, self.target) for cells in self._examples]
        texts = [value for value in values if isinstance(value, str) and value not in NO_LINKS]
        has_lists = any(isinstance(value, list | tuple | dict) for value in values)
        is_listed = (
            texts and all(map(is_bracketed, texts)) and self._file.settings.input_format != "edges"
        )
        is_named_list = (
            self.header
            and is_plural(self._names[self.target])
            and self._file.settings.input_format != "edges"
        )
        if has_lists and not texts:
            return lambda text: [text] * bool(text)
        if not (has_lists or is_listed or is_named_list):
            return None
        return list_splitter(texts, {text_of(cells, self.source) for cells in self._examples})

    def _check_kinds(self) -> None:
        """Refuse a table whose columns are named like links, but hold ids, counts or scores."""
        source, target = (self._names[c] if self.header else "" for c in (self.source, self.target))
        if source == "plfrom" and target in ("pltitle", "lttitle", "pltargetid"):
            raise RefusalError(IDS_AND_TITLES)
        has_numbers = self._all(self.target, is_number) and not any(
            is_number(text_of(cells, self.source)) for cells in self._examples
        )
        is_count = has_numbers and (self.split or self._all(self.target, is_decimal))
        if is_count and len(self._examples) > 1:
            column = repr(self.header[self.target]) if self.header else self.target + 1
            raise RefusalError(
                f"is no table of links: the column {column} holds numbers, not pages"
            )

    def _check_namespaces(self) -> None:
        """These titles have no prefix, so `A` and `Talk:A` would become one page."""
        columns = [c for c, name in enumerate(self._names) if name in NAMESPACE_COLUMNS]
        namespaces = {text_of(cells, column) for cells in self._examples for column in columns}
        unfiltered = [f"{self.header[c]}=NUMBER" for c in columns if c not in self._wanted]
        if unfiltered and len(namespaces) > 1:
            raise RefusalError(
                "has titles of several namespaces, which cannot be told apart; leave out "
                f"{option('namespaces')} to read the articles, or add {options(where=unfiltered)}"
            )

    def _all(self, column: int, test: Callable[[str], object]) -> bool:
        return all(test(text_of(cells, column)) for cells in self._examples)
