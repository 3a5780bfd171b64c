"""The command line."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence

from pefp.cli.flag_words import in_flags
from pefp.cli.parser import parse
from pefp.cli.terminal import Status, say
from pefp.errors import BadPattern, PefpError, QueryTimeout


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    args = parse(sys.argv[1:] if argv is None else argv)
    if sys.stdout is None:
        say("error: standard output is closed")
        return Status.ERROR
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {in_flags(message)}")
            status: int = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:  # The reader has what it wants, as with `| head`.
        _drop_output()
        return Status.DONE
    except KeyboardInterrupt:
        say("interrupted; the answer is incomplete")
        return Status.INTERRUPTED
    except QueryTimeout as error:
        say(f"cut short by --timeout; the answer is incomplete{in_flags(error.advice)}")
        return Status.TIMED_OUT
    except OSError as error:
        say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        _drop_output()
        return Status.ERROR
    except BadPattern as error:
        cause, *place = str(error).split("\n")
        for line in (f"error: {in_flags(cause)}", *place):
            say(line)
        return Status.ERROR
    except (PefpError, MemoryError, TypeError, ValueError) as error:
        say(f"error: {in_flags(error) or 'out of memory'}")
        return Status.ERROR
    return status


def _drop_output() -> None:
    """If standard output has failed, Python would complain about it again on its way out."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
