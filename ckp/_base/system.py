"""Which system this is. Read it as `system.WINDOWS`, so that a test can stand in for another."""

import sys

WINDOWS = sys.platform == "win32"
