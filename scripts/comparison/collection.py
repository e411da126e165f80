"""The list of the 235, and their .nl files: fetched, checked against their digests, converted and cached."""

from __future__ import annotations

import csv
import hashlib
import http.client
import io
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from nlsolver.core.errors import MissingExtraError, NlsolverError
from nlsolver.core.files import write_atomically

HERE = Path(__file__).resolve().parent
MODELS = HERE.parents[1] / "ampl_models" / "vanderbei"
# What a .nl file is made from. A change in any of these starts a new folder in the cache.
RECIPE = MODELS / "problems.csv", MODELS / "restated.py", HERE / "collection.py", HERE / "gams.py"
PINNED_SOURCE = "https://raw.githubusercontent.com/GAMS-dev/gamsworld/3d680c4d2d6a2932f89f27ba91a7907872e851d7"
PAPER_SOLVERS = {"filterir": "Filter-IR", "loqo": "LOQO", "npsol": "NPSOL"}
PAPER_MAXIT = 1000  # a published count that reaches it means no convergence
DOWNLOADS_AT_ONCE = 8
PATIENCE = 30  # seconds of silence from the server
LARGEST_SOURCE = 1 << 20  # bytes; each real one is far smaller


class Published(NamedTuple):
    """One solver's cells of the paper's table. The objective is text, to keep the digits that were printed."""

    iterations: int | None
    objective: str

    @property
    def converged(self) -> bool:
        return self.iterations is not None and self.iterations < PAPER_MAXIT


class ListedProblem(NamedTuple):
    name: str
    source: str  # the path in GAMS World; empty for a restated problem
    sha256: str
    best: float
    agrees: bool  # whether this instance is known to be the paper's
    published: dict[str, Published]


class Built(NamedTuple):
    paths: dict[str, Path]
    missing: dict[str, str]  # why, by name


def read_list() -> list[ListedProblem]:
    with open(MODELS / "problems.csv", encoding="utf-8", newline="") as stream:
        return [_entry(row) for row in csv.DictReader(stream)]


def _entry(row: dict[str, str]) -> ListedProblem:
    published = {
        title: Published(int(row[f"{key}_iterations"]) if row[f"{key}_iterations"] else None, row[f"{key}_objective"])
        for key, title in PAPER_SOLVERS.items()
    }
    return ListedProblem(row["name"], row["source"], row["sha256"], float(row["best"]), row["agrees"] == "1", published)


def find_ready(entries: Sequence[ListedProblem], folder: Path) -> Built:
    """The models that a folder holds already, as NAME.nl."""
    if not folder.is_dir():
        raise NlsolverError(f"{folder} is not a folder")
    paths = {entry.name: path for entry in entries if (path := folder / f"{entry.name}.nl").is_file()}
    return Built(paths, {entry.name: f"not in {folder}" for entry in entries if entry.name not in paths})


def build(entries: Sequence[ListedProblem], source: str, cache: Path) -> Built:
    """Write the .nl files that `cache` lacks. `source` is a copy of GAMS World, as a folder or a URL."""
    try:
        import pyomo.version
    except ImportError:
        raise MissingExtraError("Pyomo", "compare") from None
    from ampl_models.vanderbei.restated import RESTATED
    from scripts.comparison.gams import read_gams

    recipe = b"".join(path.read_bytes() for path in RECIPE)
    folder = cache / f"nl-{hashlib.sha256(recipe + pyomo.version.version.encode()).hexdigest()[:12]}"
    folder.mkdir(parents=True, exist_ok=True)
    wanted = [entry for entry in entries if not (folder / f"{entry.name}.nl").is_file()]
    sources = _Sources(source, cache / "gams")
    with ThreadPoolExecutor(DOWNLOADS_AT_ONCE) as pool:
        texts = list(pool.map(sources.text, wanted))
    for entry, text in zip(wanted, texts, strict=True):
        if entry.name not in sources.failures:
            _write_nl(read_gams(text) if entry.source else RESTATED[entry.name](), folder / f"{entry.name}.nl")
    paths = find_ready(entries, folder).paths
    return Built(paths, {entry.name: sources.failures[entry.name] for entry in entries if entry.name not in paths})


class _Sources:
    """The GAMS files. None is used, or kept, unless it has the digest in the list."""

    def __init__(self, origin: str, cache: Path) -> None:
        self._is_url = urllib.parse.urlsplit(origin).scheme in ("http", "https", "file")
        if not self._is_url and not Path(origin).is_dir():
            raise NlsolverError(f"the source {origin} is neither a folder nor an http, https or file URL")
        cache.mkdir(exist_ok=True)
        self._origin, self._cache = origin, cache
        self._unreachable = ""
        self.failures: dict[str, str] = {}

    def text(self, entry: ListedProblem) -> str:
        """The entry's source; empty if it has none, or if `failures` says why it cannot be had."""
        if not entry.source:
            return ""
        kept = self._cache / f"{entry.name}.gms"
        if kept.is_file() and (text := _verified(kept.read_bytes(), entry)):
            return text
        try:
            text = _verified(self._fetch(entry.source), entry)
        except NlsolverError as error:
            self.failures[entry.name] = str(error)
            return ""
        if text:
            write_atomically(kept, text)
        else:
            self.failures[entry.name] = f"the file in {self._origin} does not have the expected SHA-256 digest"
        return text

    def _fetch(self, path: str) -> bytes:
        if not self._is_url:
            try:
                return Path(self._origin, path).read_bytes()
            except OSError as error:
                raise NlsolverError(f"cannot read the file in {self._origin}: {error.strerror}") from None
        if self._unreachable:  # do not wait out the same silence 195 times
            raise NlsolverError(self._unreachable)
        try:
            url = f"{self._origin.rstrip('/')}/{urllib.parse.quote(path)}"
            with urllib.request.urlopen(url, timeout=PATIENCE) as response:
                content: bytes = response.read(LARGEST_SOURCE)
                return content
        except urllib.error.HTTPError as error:
            raise NlsolverError(f"{self._origin} answered {error.code} {error.reason}") from None
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = getattr(error, "reason", error)
            message = f"cannot reach {self._origin}: {getattr(cause, 'strerror', None) or cause}"
            if isinstance(cause, TimeoutError):
                self._unreachable = message
            raise NlsolverError(message) from None


def _verified(content: bytes, entry: ListedProblem) -> str:
    content = content.replace(b"\r\n", b"\n")  # as Git checks files out on Windows
    return content.decode() if hashlib.sha256(content).hexdigest() == entry.sha256 else ""


def _write_nl(model: Any, path: Path) -> None:
    from pyomo.repn.plugins.nl_writer import NLWriter

    model.name = path.stem
    text = io.StringIO()
    NLWriter().write(model, text, linear_presolve=False, scale_model=False)  # a presolve would change the sizes
    write_atomically(path, text.getvalue())
