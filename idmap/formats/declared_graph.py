"""A graph whose file declares its nodes. They are pages even if they have no links."""

from collections.abc import Iterator, Mapping
from typing import Any

from idmap.errors import BadLineError, RefusalError
from idmap.formats.batches import LinkRow, renamed
from idmap.formats.fields import PADDING
from idmap.formats.link_file import LinkFile
from idmap.formats.sample import Reader
from idmap.formats.weights import WeightedRow, weight_among


class DeclaredGraph:
    def __init__(self, file: LinkFile) -> None:
        self._file = file
        self._labels: dict[str, str] = {}
        self._rows: list[LinkRow] = []
        self.has_weights = False

    def add_node(self, id_: str, label: object = None) -> None:
        self._labels[id_] = "" if label is None else str(label).strip(PADDING)

    def add_links(self, row: LinkRow, is_directed: bool) -> None:
        """Add a page's links. A row that has weights must hold only one link."""
        self._rows.append(row)
        # With --undirected, `direction.directed` adds the reverse of every link later.
        if not is_directed and not self._file.settings.undirected:
            self._rows += [renamed(row, (end, row[0])) for end in row[1:] if end != row[0]]

    def add_edge(self, ends: LinkRow, is_directed: bool, attributes: Mapping[Any, Any]) -> None:
        file = self._file
        weight = weight_among(attributes, file.settings.weight_column)
        self.has_weights |= weight is not None
        file.position = 0, " ".join(ends)
        try:
            row = WeightedRow(ends, [weight]) if file.settings.weights else ends
            self.add_links(row, is_directed)
        except BadLineError as error:
            file.bad_line(error)

    def reader(self, format_: str, description: str, notes: tuple[str, ...] = ()) -> Reader:
        """Nodes are named by their labels if all have distinct ones, and otherwise by id."""
        labels = self._labels
        if unknown := next((id_ for row in self._rows for id_ in row if id_ not in labels), None):
            raise RefusalError(
                f"has an edge at the node {unknown[:80]!r}, which it does not declare; mend it"
            )
        is_labelled = len(set(labels.values()) - {""}) == len(labels)
        names = labels if is_labelled else {id_: id_.strip(PADDING) for id_ in labels}
        if not is_labelled and any(labels.values()):
            notes += ("nodes are named by id, as their labels are not all distinct",)

        def rows() -> Iterator[LinkRow]:
            for row in (*self._rows, *zip(labels)):
                self._file.position = 0, " ".join(row[:2])
                yield renamed(row, [names[id_] for id_ in row])

        return Reader(
            format_,
            description,
            rows,
            notes,
            states_direction=True,
            has_weights=self.has_weights,
            has_weight_column=True,
        )
