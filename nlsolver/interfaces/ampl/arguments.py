"""The command line of an AMPL solver: `solver [flags] stub [-AMPL] [name=value ...]`."""

from __future__ import annotations

import os
from collections.abc import Sequence

from nlsolver.core.errors import OptionError

USAGE = """\
usage: {name} [flags] stub[.nl] [-AMPL] [name=value ...]

Solves stub.nl. Options come from ${name}_options, then from the command line.

  -AMPL     write stub.sol, and leave the final message to the caller
  -s        write stub.sol
  -o FILE   write the .sol to FILE
  -e        do not echo the options
  -=        list the options
  -v        print the version
  -?        print this text"""

_QUESTIONS = {"-v": "version", "--version": "version", "-=": "options", "-?": "usage", "-h": "usage", "--help": "usage"}


class Arguments:
    """What a command line asks for. Unlike AMPL's library, this takes flags anywhere."""

    def __init__(self, words: Sequence[str] = (), as_ipopt: bool = False) -> None:
        self.as_ipopt = as_ipopt  # the executable was run by that name
        self.question: str | None = None  # one of _QUESTIONS' values, to answer instead of solving
        self.from_modeller = False
        self.wants_sol = False
        self.sol: str | None = None
        self.echo = os.environ.get("solver_msg") != "0"  # noqa: SIM112 (AMPL's spelling)
        self.assignments: list[str] = []
        self._unknown_flags: list[str] = []
        remaining = iter(words)
        for word in remaining:
            if word == "--":
                self.assignments += remaining
            elif word.startswith("-o"):
                self.sol = word[2:] or next(remaining, "")
            elif word.startswith("-"):
                self._take_flag(word)
            else:
                self.assignments.append(word)
        self.stub = next(filter(_could_be_stub, self.assignments), None)
        if self.stub is not None:
            self.assignments.remove(self.stub)

    def check(self) -> None:
        """Raise for bad flags. This is apart from parsing so that an older .sol can be removed first."""
        if self._unknown_flags:
            raise OptionError(f"unknown flag {self._unknown_flags[0]}; options are given as name=value (see -? and -=)")
        if self.sol == "":
            raise OptionError("-o needs the name of a file")

    def _take_flag(self, flag: str) -> None:
        if flag in _QUESTIONS:
            self.question = _QUESTIONS[flag]
        elif flag.startswith("-AMPL"):
            self.from_modeller = self.wants_sol = True
        elif flag == "-s":
            self.wants_sol = True
        elif flag == "-e":
            self.echo = False
        else:
            self._unknown_flags.append(flag)


def _could_be_stub(word: str) -> bool:
    return not word.partition("=")[0].strip().isidentifier() or "=" not in word or _names_a_model(word)


def _names_a_model(word: str) -> bool:
    return os.path.isfile(word) or os.path.isfile(word + ".nl")
