from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class RankingKind:
    """Which way rank flowed along the links."""

    weighted: bool = False
    reversed: bool = False

    @property
    def text(self) -> str:
        """Words such as `weighted, reversed`. Empty for a plain ranking."""
        words = ["weighted"] * self.weighted + ["reversed"] * self.reversed
        return ", ".join(words)

    @property
    def giving_column(self) -> int:
        """The column of `degrees.npy` that counts the links along which a page gives its rank."""
        return 0 if self.reversed else 1


@dataclass(frozen=True)
class Provenance:
    """What a report says about a ranking that the ranking's own files do not hold."""

    name: str = "default"
    subject: str | None = None
    """The site or file that was ranked."""
    details: Mapping[str, str] = field(default_factory=dict)
    """Where the numbers come from, as labels and values."""
    facts: str = ""
    """Sentences that say in which ways the data is partial or out of date."""
    kind: RankingKind = RankingKind()
    method: str = ""
    """One sentence that states how the ranking was made."""
    settings: str = ""
    """In a few words, all that makes it differ from another ranking of the same links."""
    around: str = ""
    """Where the random jump lands. Empty if on every page."""
    left_out: str = ""
