from concurrent.futures import ThreadPoolExecutor

from wikisurf_core.system.spelling import (
    Work,
    command,
    on_the_command_line,
    option,
    options,
    working_on,
)

CHESS = Work({"dir": "mine"}, lambda verb: {"name": "chess"})


def spelled():
    with working_on(CHESS):
        return [
            option("max_pages"),
            options(seed=("Go", "C"), header=False, damping=0.9),
            command("run", refresh=True),
            command("convert"),
            command("run", dir="other"),
        ]


def test_python_is_told_of_keywords():
    assert spelled() == [
        "`max_pages`",
        "seed=['Go', 'C'], header=False, damping=0.9",
        "`wikisurf.run(name='chess', refresh=True, dir='mine')`",
        "`wikisurf convert --dir mine`",
        "`wikisurf.run(dir='other')`",
    ]


def test_the_command_line_is_told_of_flags_in_every_thread():
    with on_the_command_line(), ThreadPoolExecutor() as pool:
        assert pool.submit(spelled).result() == [
            "--max-pages",
            "--seed Go --seed C --no-header --damping 0.9",
            "`wikisurf run --name chess --refresh --dir mine`",
            "`wikisurf convert --dir mine`",
            "`wikisurf run --dir other`",
        ]
