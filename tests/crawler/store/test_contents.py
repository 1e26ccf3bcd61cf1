from pathlib import Path

from crawler.store.contents import CrawlContents, note_own_files
from tests.support.commands import write


def test_a_part_that_a_running_crawl_deletes_during_a_look_counts_as_gone():
    part = write("crawl/part.bz2", "12345")
    note_own_files(Path("crawl"), [part.name])
    contents = CrawlContents(Path("crawl"))
    part.unlink()
    assert contents.saved.downloaded_bytes == 0
