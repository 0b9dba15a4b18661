import sys

from fepost.cli import main

sys.exit(main())
