import sys

from ckp._cli import main

sys.exit(main())
