"""Printing that cannot cost a run its answer."""

import os
import sys


def say(text: str) -> None:
    """Print at once, since callers show a solver's output live through a pipe."""
    try:
        print(text, flush=True)
    except UnicodeEncodeError:
        say(text.encode("ascii", "backslashreplace").decode())
    except OSError:  # the reader has gone, as with `| head`; what is still buffered must go somewhere
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def complain(program: str, text: object) -> None:
    print(f"{program}: {text}", file=sys.stderr, flush=True)


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
