"""The three formulas. Each is `new rank = damping * inflow + jump + dangling share`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Formula:
    name: str
    damping: float
    pages: int
    around: frozenset[int] = frozenset()

    @property
    def start(self) -> float:
        return 1 / self.pages if self.name == "standard" else 1.0

    def lands_on(self, page: int) -> bool:
        """Whether the random jump, and the rank of pages without links, reach this page."""
        return not self.around or page in self.around

    @property
    def jump(self) -> float:
        """What the random jump gives to each page that it lands on."""
        if self.name == "standard":
            return (1 - self.damping) / self._landing_pages
        per_page = 1 - self.damping if self.name == "classic" else 1.0
        return per_page * (self.pages / self._landing_pages)

    def dangling_share(self, dangling: float) -> float:
        """What each page that the jump lands on gets of the rank of pages without links."""
        return self.damping * dangling / self._landing_pages if self.name == "standard" else 0.0

    @property
    def _landing_pages(self) -> int:
        return len(self.around) or self.pages


def error_bound(damping: float, change: float) -> float:
    """The L1 distance to the limit is at most this, as each iteration shrinks it by `damping`."""
    return damping / (1 - damping) * change
