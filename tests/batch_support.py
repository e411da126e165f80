"""A tiny model, and a scripted AMPL solver for it, for the tests of batches."""

import csv
import time
from pathlib import Path

# Minimise (a - target)^2 + b^2 with a + b >= 2. For a target of 0 the answer is (1, 1), with a dual of 2.
MODEL = """g3 1 1 0 # {note}
 2 1 1 0 0
 0 1
 0 0
 0 2 0
 0 0 0 1
 0 0 0 0 0
 2 2
 0 0
 0 0 0 0 0
C0
n0
O0 0
o0
o5
o0
v0
n{shift}
n2
o5
v1
n2
r
2 2
b
3
3
k1
1
J0 2
0 1
1 1
G0 2
0 0
1 0
"""

# It acts on the note in the model's first line, and logs each call: the note, its process and the worker's.
SOLVER = """#!/bin/sh
[ "$1" = -v ] && echo "scripted 1.0" && exit
note=$(head -n 1 "$1.nl" | sed 's/.*# //')
echo "$note $$ $PPID" >> "{folder}/calls"
x=1 dual=2 code=0
case $note in
    wait*) for tick in $(seq 1200); do [ -e "{folder}/go" ] && break; sleep 0.05; done ;;
    die) [ -e "{folder}/go" ] || kill -9 $PPID ;;
    inherit) grep -q "^poison.* $PPID$" "{folder}/calls" && kill -9 $PPID ;;
    refuse) echo "no licence"; exit 1 ;;
    lie) x=0 ;;
    rough) dual=2.0002 x=1.01 ;;
    modest) code=400 ;;
    fail) x=0 code=500 ;;
esac
printf '%s\\n' "=1+1 <b>7 iterations</b> [$2 $3] [$scripted_options]" "" Options 3 1 1 0 1 1 2 2 $dual $x $x \\
    "objno 0 $code" > "$1.sol"
"""


def write_model(path, note="plain", target=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(MODEL.format(note=note, shift=-target))
    return path


class Scripted:
    def __init__(self, folder):
        self.folder = folder
        self.path = folder / "scripted"
        self.path.write_text(SOLVER.format(folder=folder))
        self.path.chmod(0o755)

    def calls(self):
        log = self.folder / "calls"
        return [line.split() for line in log.read_text().splitlines()] if log.exists() else []

    def notes(self):
        return sorted(call[0] for call in self.calls())

    def release(self):
        (self.folder / "go").touch()


def table(folder):
    with open(folder / "results.csv", newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def column(folder, name):
    return {row["problem"]: row[name] for row in table(folder)}


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True
