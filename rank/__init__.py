"""PageRank as MapReduce over rank-input files. It knows pages only as integers."""

from rank.errors import RankError
from rank.settings import RankSettings
from rank.stage import RankSummary, rank

__all__ = ["RankError", "RankSettings", "RankSummary", "rank"]
