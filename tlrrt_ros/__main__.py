"""`python -m tlrrt_ros` is the `tlrrt` command."""

import sys

from tlrrt_ros.cli import main

sys.exit(main())
