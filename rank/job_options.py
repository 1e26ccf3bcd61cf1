"""The formula as command-line options, which is how mrjob hands settings to a task."""

from functools import cached_property

from mrjob.job import MRJob

from rank.formula import Formula
from rank.settings import FORMULAS, RankSettings


class FormulaJob(MRJob):
    keeps_its_keys = False
    """Set by a runner that gives this job the same keys in every iteration."""

    def configure_args(self) -> None:
        super().configure_args()
        add = self.add_passthru_arg
        add("--formula", choices=FORMULAS, default="classic")
        add("--damping", type=float, default=RankSettings.damping)
        add("--pages", type=int, help="N; needed by the standard formula and by --around")
        add("--around", type=int, action="append", default=[], metavar="DOCID")

    @cached_property
    def formula(self) -> Formula:
        options = self.options
        if not options.pages and (options.formula == "standard" or options.around):
            self.arg_parser.error("--formula standard and --around need --pages")
        pages = options.pages or 1  # Without --around, N cancels out of the other formulas.
        return Formula(options.formula, options.damping, pages, frozenset(options.around))


def formula_args(formula: Formula) -> list[str]:
    return [
        f"--formula={formula.name}",
        f"--damping={formula.damping!r}",
        f"--pages={formula.pages}",
        *(f"--around={page}" for page in sorted(formula.around)),
    ]
