import json

import numpy as np
from sqlitedict import SqliteDict

from idmap.graph.id_map_writer import MapWriter


def test_names_that_json_escapes_are_stored_as_they_are(tmp_path):
    names = ['"', '"\\n"', "\\", "a\x01\x7f", 'b","c', "Łódź", "\U0001f408", "\U0001f408 2"]
    (tmp_path / "keys").write_bytes("".join(f"{name}\n" for name in names).encode())
    is_page, doc_ids = np.arange(8) % 2 == 0, np.arange(8, dtype=np.int32) // 2
    MapWriter("é/", tmp_path / "keys", is_page, doc_ids).write(tmp_path)

    def stored(table):
        with SqliteDict(str(tmp_path / "idmap.sqlite"), table, "r", decode=json.loads) as rows:
            return dict(rows)

    pages, redirects = ({f"é/{name}": n for n, name in enumerate(names[at::2])} for at in (0, 1))
    assert stored("url_to_id") == pages and stored("redirect_to_id") == redirects
    assert stored("id_to_url") == {str(n): name for name, n in pages.items()}
