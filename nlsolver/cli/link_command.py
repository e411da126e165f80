"""`nlsolver link-ipopt`: for programs that call `ipopt` by name."""

import argparse
import os
import shutil

from nlsolver.core.console import say
from nlsolver.core.errors import NlsolverError
from nlsolver.interfaces.ampl.alias import IPOPT_NAMES, installed_executable, is_link_to_filterir


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It links ipopt and ipopt_sens, and never replaces or removes a file that is not such a link."
    parser.add_argument("--undo", action="store_true", help="remove the links")
    parser.add_argument("--folder", help="where the links go (default: beside filterir)")


def run(arguments: argparse.Namespace) -> int:
    filterir = installed_executable("filterir")
    if filterir is None:
        raise NlsolverError("the filterir executable is not installed beside this Python")
    folder = os.path.abspath(arguments.folder or os.path.dirname(filterir))
    if not os.path.isdir(folder):
        raise NlsolverError(f"{folder} is not a folder")
    paths = [os.path.join(folder, name + os.path.splitext(filterir)[1]) for name in IPOPT_NAMES]
    if arguments.undo:
        _unlink(paths)
    else:
        _link(paths, filterir)
    return 0


def _link(paths: list[str], filterir: str) -> None:
    for path in paths:
        if os.path.lexists(path) and not is_link_to_filterir(path):
            raise NlsolverError(f"{path} exists and is not a link to filterir; nothing was changed (see --folder)")
    for path in paths:
        if os.path.lexists(path):
            os.remove(path)
        if os.name == "nt":  # where a link needs privileges
            shutil.copy2(filterir, path)
        else:
            os.symlink(filterir, path)
        say(f"{path} now runs filterir.")
    first = shutil.which("ipopt")
    if first is None:
        say(f"Put {os.path.dirname(paths[0])} on PATH for programs that search it.")
    elif not is_link_to_filterir(first):
        say(f"Programs that search PATH still find {first} first.")


def _unlink(paths: list[str]) -> None:
    for path in paths:
        if is_link_to_filterir(path):
            os.remove(path)
            say(f"Removed {path}.")
        else:
            say(f"{path} is not a link to filterir; nothing was changed.")
