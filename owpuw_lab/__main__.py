"""`python -m owpuw_lab` is the `owpuw` command."""

import sys

from owpuw_lab.cli import main

if __name__ == "__main__":
    sys.exit(main())
