"""What every benchmark reports."""

from typing import NamedTuple


class Ratio(NamedTuple):
    """Our time or memory divided by a peer's, both measured in one run. The target is met if value <= target."""

    what: str
    against: str
    value: float
    target: float
    detail: str
