"""`python -m metaexp`."""

import sys

from metaexp.cli import main

if __name__ == "__main__":
    sys.exit(main())
