"""The `tlrrt` command. Standard output holds only the result; all else goes to standard error."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from tlrrt_ros.errors import TlrrtError

INTERRUPTED, BROKEN_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE


@contextmanager
def _logging(verbose: int) -> Iterator[None]:
    """Show the library's warnings on standard error, and a level more for each -v."""
    logger, handler = logging.getLogger("tlrrt_ros"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(levelname)s %(name)s: %(message)s"))
    before = logger.level
    logger.setLevel((logging.WARNING, logging.INFO, logging.DEBUG)[min(verbose, 2)])
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(before)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    try:
        from tlrrt_ros.cli.parser import parse  # slow enough to be interrupted

        args = parse(arguments)
        with _logging(args.verbose):
            status: int = args.command(args)
        sys.stdout.flush()
        return status
    except TlrrtError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more at exit, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
