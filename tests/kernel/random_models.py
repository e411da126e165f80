"""Seeded random models with every operator. As a script, it writes the fuzzer's first inputs into a folder."""

import random
import sys
from pathlib import Path

import numpy as np
from nl_files import BINARY, ENCODINGS, UNARY, function_values, nl_bytes

COMMON = ["+", "-", "*", "*", "sum", "sin", "atan", "neg", "power"]
RARE = [*UNARY, *sorted(set(BINARY) - {"precision", "round", "trunc"}), "min", "max", "if", "piecewise"]


def random_expression(rng, variables, depth):
    if depth <= 0 or rng.random() < 0.1:
        return f"v{rng.randrange(variables)}" if rng.random() < 0.8 else rng.uniform(-2, 2)

    def operands(count, drop=1):
        return [random_expression(rng, variables, depth - drop) for _ in range(count)]

    name = rng.choice(COMMON if rng.random() < 0.75 else RARE)
    if name == "power":
        return "^", *operands(1), rng.choice([0, 1, 2, 2, 2, 3, 4, -1, -2, 0.5, 1.5, 1.3])
    if name == "piecewise":
        return name, -1.5, -0.4, 0.5, 0.3, 2, 0.8, -1, f"v{rng.randrange(variables)}"
    if name == "mod":  # a tiny divisor would make a sawtooth finer than the differences
        return name, *operands(1), ("+", 0.7, ("abs", *operands(1)))
    if name == "if":
        return name, ("<", *operands(2, 3)), *operands(2)
    if name in ("sum", "min", "max"):
        return name, *operands(rng.choice([1, 3, 4, 14]), 2)
    return name, *operands(1 if name in UNARY else 2)


def random_model(rng):
    """A model and a point at which it is defined, of moderate size and well conditioned."""
    n = rng.choice([1, 2, 4, 8, 25])
    x = np.array([rng.uniform(-1, 1.5) for _ in range(n)])
    defined = []

    def expression(depth):
        while True:
            candidate = random_expression(rng, n + len(defined), rng.randint(1, depth))
            try:
                value, nearby = (function_values(y, [candidate], [], defined=defined)[0] for y in (x, x + 1e-9))
                if abs(value) < 50 and abs(nearby - value) < 1e-5:
                    return candidate
            except (ArithmeticError, ValueError):
                pass

    def terms():
        return {index: rng.uniform(-2, 2) for index in rng.sample(range(n), rng.randint(0, n))}

    for _ in range(rng.choice([0, 2, 6])):
        defined.append((terms(), expression(3)))
    rows = [expression(6) for _ in range(rng.randint(0, 4))]
    linear = {key: terms() for key in ["G0", *(f"J{k}" for k in range(len(rows)))]}
    return x, {"objectives": [expression(6)], "rows": rows, "defined": defined, "linear": linear}


def write_corpus(folder):
    for seed in range(300):
        rng = random.Random(seed)
        x, model = random_model(rng)
        data = nl_bytes(
            len(x),
            start=dict(enumerate(x)),
            bounds=[(value - 1, value + 1) for value in x],
            limits=[(value - 0.1, value + 0.1) for value in function_values(x, **model)[:-1]],
            suffixes=[("priority", 0, {0: 1})],
            encoding=rng.choice(["text", "text", *ENCODINGS]),
            **model,
        )
        (folder / f"seed{seed}.nl").write_bytes(data)


if __name__ == "__main__":
    write_corpus(Path(sys.argv[1]))
