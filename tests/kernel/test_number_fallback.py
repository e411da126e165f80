"""The parser that builds with libc++ use, which is compiled here on its own."""

import itertools
import shutil
import subprocess

import pytest


def as_python_reads(word):
    try:
        return repr(float(word))
    except ValueError:
        return "malformed"


@pytest.mark.parametrize("compiler", [["c++"], ["clang++", "-stdlib=libc++"]], ids=["default", "libc++"])
def test_it_agrees_with_python(compiler, root, tmp_path):
    probe = [*compiler, "-fsyntax-only", "-xc++", "-"]
    if (
        not shutil.which(compiler[0])
        or subprocess.run(probe, input=b"#include <string>", capture_output=True).returncode
    ):
        pytest.skip(f"needs {' '.join(compiler)}")
    sources, program = root / "nlsolver/kernel/src", tmp_path / "parse"
    subprocess.run(
        [*compiler, "-std=c++17", f"-I{sources}", root / "tests/kernel/parse_numbers.cpp", "-o", program], check=True
    )
    words = ["".join(letters) for size in range(1, 6) for letters in itertools.product("09.e-+x", repeat=size)]
    words = [word for word in words if word[0] not in "+-"]  # the scanner takes the sign
    words += [
        "1e999",
        "1e-999",
        "1e-310",
        "1.7976931348623157E308",
        "INF",
        "Infinity",
        "NaN",
        "infinit",
        "1,5",
        "0x1p3",
    ]
    printed = subprocess.run(
        [program], input=" ".join(words), capture_output=True, text=True, check=True
    ).stdout.split()
    assert [pair for pair in zip(words, printed, strict=True) if len({*map(as_python_reads, pair)}) > 1] == []
