"""A run of an executable without a new process: the same files, log and exit status."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from nlsolver.core.console import say
from nlsolver.core.errors import NlsolverError
from nlsolver.interfaces.ampl.arguments import Arguments
from nlsolver.interfaces.ampl.driver import drive
from nlsolver.interfaces.ampl.stub import Caller
from nlsolver.solving.methods import find_method


def run_in_process(name: str, words: Sequence[str], environment: Mapping[str, str], tee: bool) -> tuple[int, str]:
    """The exit status and the log of `name words`, where the first word is the stub. Ctrl-C is left to the caller."""
    lines: list[str] = []

    def write(line: str) -> None:
        lines.append(f"{line}\n")
        if tee:
            say(line)

    status = 0
    try:
        drive(find_method(name), words[0], Arguments(words), caller=Caller(write, environment))
    except NlsolverError as error:
        status = 1
        write(f"{name}: {error}")
    except OSError as error:
        status = 2
        write(f"{name}: cannot write {error.filename}: {error.strerror}")
    return status, "".join(lines)
