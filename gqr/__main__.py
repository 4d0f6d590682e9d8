import sys

from gqr._cli import main

sys.exit(main())
