"""`python -m mlat_sage` is `mlat`."""

import sys

from mlat_sage.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
