"""The whole pipeline: the same as `wikisurf run`."""

import sys

from pipeline.main import main

if __name__ == "__main__":
    main(["run", *sys.argv[1:]])
