"""Runs the command as ``python -m fepost``."""

import sys

from fepost.cli import main

sys.exit(main())
