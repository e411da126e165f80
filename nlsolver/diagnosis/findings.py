"""What a diagnosis says, as sentences in the model's own names and as data."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from nlsolver.core.console import count
from nlsolver.core.problem import Problem, Vector
from nlsolver.core.result import Result

NAMES_SHOWN = 5
GROUPED_FROM = 3  # members of one indexed name


class Subject(NamedTuple):
    """A variable or a constraint that a finding names."""

    kind: str  # "variable" or "constraint"
    place: int  # in `Result.x` or `Result.constraints`
    name: str
    side: str = ""  # "lower", "upper" or "both", where the finding is about a limit
    value: float | None = None  # its meaning depends on the kind of finding


class Finding(NamedTuple):
    kind: str
    text: str
    subjects: tuple[Subject, ...] = ()  # the likeliest first
    point: Vector | None = None

    def as_dict(self) -> dict[str, Any]:
        """In JSON's types."""
        point = None if self.point is None else self.point.tolist()
        return self._asdict() | {"subjects": [subject._asdict() for subject in self.subjects], "point": point}


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The `result` of a solve, and the `findings` on it and on the model, the gravest first. `str` gives the report.

    A finding has a `kind`, a `text` and `subjects`. A subject has a `kind`, `place`, `name`, `side` and `value`.
    """

    result: Result
    findings: tuple[Finding, ...]
    variables: int  # that are not fixed
    equations: int
    inequalities: int

    @property
    def degrees_of_freedom(self) -> int:
        return self.variables - self.equations

    def as_dict(self) -> dict[str, Any]:
        sizes = {name: getattr(self, name) for name in ("variables", "equations", "inequalities", "degrees_of_freedom")}
        return {"status": self.result.status, **sizes, "findings": [finding.as_dict() for finding in self.findings]}

    def __str__(self) -> str:
        inequalities = f"{self.inequalities} inequalit{'y' if self.inequalities == 1 else 'ies'}"
        freedom = f"{count(self.degrees_of_freedom, 'degree')} of freedom"
        sizes = f"{count(self.variables, 'free variable')}, {count(self.equations, 'equation')}, {inequalities}"
        texts = [finding.text for finding in self.findings] or ["Nothing is found to mend."]
        return "\n".join([f"Model: {sizes}; {freedom}.", f"Solve: {self.result.message.splitlines()[0]}.", "", *texts])


def subject(problem: Problem, limit: Any, side: str = "", value: float | None = None) -> Subject:
    """Limits are numbered as in `Region`: the variables, and then the rows."""
    k, value = int(limit), None if value is None else float(value)
    if k < problem.n:
        return Subject("variable", k, problem.variable_name(k), side, value)
    return Subject("constraint", k - problem.n, problem.row_name(k - problem.n), side, value)


def subjects(problem: Problem, limits: Iterable[Any]) -> tuple[Subject, ...]:
    return tuple(subject(problem, k) for k in limits)


def families(named: Iterable[Subject]) -> dict[str, list[Subject]]:
    """By their label, in order of first appearance. Many members of one indexed name share a label."""
    stems: dict[tuple[str, str], list[Subject]] = {}
    named = list(named)
    for each in named:
        stems.setdefault((each.kind, each.name.partition("[")[0]), []).append(each)
    found: dict[str, list[Subject]] = {}
    for each in named:
        stem = each.name.partition("[")[0]
        size, noun = len(stems[each.kind, stem]), "row" if each.kind == "constraint" else "variable"
        is_grouped = size >= GROUPED_FROM and stem not in ("_scon", "_svar")  # those are only numbers
        found.setdefault(f"{stem}[*] ({count(size, noun)})" if is_grouped else each.name, []).append(each)
    return found


def listed(named: Iterable[Subject], first_alone: int = 0) -> str:
    """The first few labels. `first_alone` subjects are named in full, because their order means something."""
    named = list(named)
    groups = {each.name: [each] for each in named[:first_alone]} | families(named[first_alone:])
    return joined(list(groups)[:NAMES_SHOWN], sum(map(len, list(groups.values())[NAMES_SHOWN:])))


def joined(parts: Sequence[str], others: int = 0, separator: str = ", ") -> str:
    return separator.join(parts) + (f" and {others} more" if others else "")
