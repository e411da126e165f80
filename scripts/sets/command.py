"""Build a set of benchmark problems as .nl files, from public sources at pinned commits."""

import argparse
from pathlib import Path

from nlsolver.core.console import count, say
from nlsolver.core.errors import NlsolverError
from scripts.sets.lists import SETS, read_entries
from scripts.sets.sources import about_failures
from scripts.sets.writing import write_set


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/build_sets.py", description=__doc__)
    parser.add_argument(
        "name",
        metavar="NAME",
        choices=[*SETS, "all"],
        help=f"{', '.join(SETS)}; or all, which builds each in a folder of its own within DIR",
    )
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder for the files")
    parser.add_argument(
        "--source",
        metavar="FOLDER_OR_URL",
        help="a copy of the set's repository, or a folder of such copies under the repositories' names "
        "(default: download the pinned commits)",
    )
    arguments = parser.parse_args()
    folders = (
        {name: arguments.out / name for name in SETS} if arguments.name == "all" else {arguments.name: arguments.out}
    )
    complaints = []
    for name, folder in folders.items():
        entries = read_entries(name)
        if failures := write_set(entries, SETS[name], arguments.source, folder):
            complaints.append(f"{name} is not complete. {about_failures(failures, len(entries))}")
        else:
            say(f"{name}: {count(len(entries), 'model')} in {folder}")
    if complaints:
        raise NlsolverError("\n".join([*complaints, "--source takes a copy of the sources; see --help."]))
    return 0
