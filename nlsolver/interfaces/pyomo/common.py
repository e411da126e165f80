"""What both of Pyomo's interfaces need to write a model and name an option."""

from threading import RLock
from typing import Any

WRITING = RLock()  # Pyomo passes a model's libraries through the process's environment as it writes


def option_name(key: str) -> str:
    """Pyomo's users put OF_ before an option that Ipopt takes only from a file."""
    return key.removeprefix("OF_")


def writer_config() -> Any:
    from pyomo.repn.plugins.nl_writer import NLWriter

    return NLWriter.CONFIG()
