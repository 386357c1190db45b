"""Runs the `ckp` command for `python -m ckp`."""

import sys

from ckp._cli import main

sys.exit(main())
