"""``python -m qregime`` is the ``qregime`` command."""

import sys

from qregime.cli import main

if __name__ == "__main__":
    sys.exit(main())
