"""How the formula reaches a task: as command-line options, and the jump as a file.

The jump may name every page of the graph. Its file holds the pages and then their weights, each in
64 little-endian bits.
"""

import subprocess
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from mrjob.job import MRJob

from rank.arrays import Floats
from rank.blocks.layout import Blocks
from rank.blocks.pieces import cat_command
from rank.formula import Formula, Jump
from rank.settings import FORMULAS, RankSettings

_JUMP_PART = "part-00000"

Pair = tuple[int, Any]


class FormulaJob(MRJob):
    # A runner that has these in memory sets them, and gives the job the same keys each time.
    blocks: Blocks | None = None
    jump: Jump | None = None

    def configure_args(self) -> None:
        super().configure_args()
        add = self.add_passthru_arg
        add("--formula", choices=FORMULAS, default="classic")
        add("--damping", type=float, default=RankSettings.damping)
        add("--pages", type=int, help="N; needed by the standard formula and by --around")
        add("--around", type=int, action="append", default=[], metavar="DOCID")
        add("--jump", help="the path or URI of a folder in which the driver put the jump")
        add("--fs-command", default="hadoop", help="the hadoop command, to read a URI")

    @cached_property
    def formula(self) -> Formula:
        options = self.options
        if not options.pages and (options.formula == "standard" or options.around or options.jump):
            self.arg_parser.error("--formula standard, --around and --jump need --pages")
        pages = options.pages or 1  # With an even jump, N cancels out of the other formulas.
        jump = read_jump(options.jump, options.fs_command) if options.jump else self.jump
        return Formula(options.formula, options.damping, pages, jump or Jump.around(options.around))

    def input_from(self, links: Iterable[Any], keys: range, ranks: Floats) -> Iterable[Pair]:
        """The records of some keys, for a runner that keeps their links apart from the ranks.

        `links` is what the plan's `links_by_task` gave for these keys.
        """
        raise NotImplementedError


def formula_args(formula: Formula) -> list[str]:
    return [
        f"--formula={formula.name}",
        f"--damping={formula.damping!r}",
        f"--pages={formula.pages}",
    ]


def write_jump(jump: Jump, folder: Path) -> None:
    folder.mkdir()
    with (folder / _JUMP_PART).open("wb") as file:
        file.write(jump.pages.astype("<i8", copy=False).data)
        file.write(jump.weights.astype("<f8", copy=False).data)


def read_jump(folder: str, fs_command: str = "hadoop") -> Jump:
    """Read it from a local folder, or from one on a cluster's file system."""
    if "://" in folder:
        command = cat_command(fs_command, [f"{folder}/{_JUMP_PART}"])
        return _decoded(subprocess.check_output(command, stdin=subprocess.DEVNULL))
    return _decoded(Path(folder, _JUMP_PART).read_bytes())


def _decoded(data: bytes) -> Jump:
    pages, weights = np.frombuffer(data, "<i8").reshape(2, -1)
    return Jump(pages, weights.view("<f8"))
