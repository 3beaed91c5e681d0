"""`python -m dgplanner`."""

import sys

from dgplanner.cli import main

if __name__ == "__main__":
    sys.exit(main())
