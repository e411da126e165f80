"""The source files of the models, from a folder or a URL. One that lacks its listed digest is not used or kept."""

from __future__ import annotations

import hashlib
import http.client
import urllib.error
import urllib.parse
import urllib.request
from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from nlsolver.batch.report.scores import listed
from nlsolver.core.errors import NlsolverError
from nlsolver.core.files import write_atomically
from scripts.sets.lists import Entry

DOWNLOADS_AT_ONCE = 8
PATIENCE = 30  # seconds of silence from the server
LARGEST_SOURCE = 1 << 26  # bytes


class _AbsentError(NlsolverError):
    """The file is not in this place, but may be in another."""


class Sources:
    """`copy` stands in for the pinned repositories. `cache` keeps what was fetched."""

    def __init__(self, copy: str | None, cache: Path | None = None) -> None:
        if copy is not None and not _is_url(copy) and not Path(copy).is_dir():
            raise NlsolverError(f"the source {copy} is neither a folder nor an http, https or file URL")
        self._copy, self._cache = copy, cache
        self._silent: dict[str, str] = {}
        self.failures: dict[str, str] = {}  # why, by the problem's name

    def contents(self, entries: Sequence[Entry]) -> dict[Entry, bytes]:
        """The source of each entry that is not among the `failures`. It is empty if the entry has none."""
        with ThreadPoolExecutor(DOWNLOADS_AT_ONCE) as pool:
            found = zip(entries, pool.map(self._content_or_none, entries), strict=True)
            return {entry: content for entry, content in found if content is not None}

    def _content_or_none(self, entry: Entry) -> bytes | None:
        try:
            return self._content(entry) if entry.source else b""
        except NlsolverError as error:
            self.failures[entry.name] = str(error)
            return None

    def _content(self, entry: Entry) -> bytes:
        origin = self._copy or entry.repository.url
        if not entry.sha256:
            return self._find(origin, entry)
        kept = self._cache and self._cache / (entry.name + Path(entry.source).suffix)
        if kept and kept.is_file() and (text := _verified(kept.read_bytes(), entry)):
            return text
        if not (text := _verified(self._find(origin, entry), entry)):
            raise NlsolverError(f"the file in {origin} does not have the expected SHA-256 digest")
        if kept:
            kept.parent.mkdir(exist_ok=True)
            write_atomically(kept, text.decode())
        return text

    def _find(self, origin: str, entry: Entry) -> bytes:
        *others, last = entry.source, *(f"{folder}/{entry.source}" for folder in entry.repository.folders)
        fetch = self._download if _is_url(origin) else _read
        for path in others:
            try:
                return fetch(origin, path)
            except _AbsentError:
                continue
        return fetch(origin, last)

    def _download(self, origin: str, path: str) -> bytes:
        if origin in self._silent:  # do not wait out the same silence for every file
            raise NlsolverError(self._silent[origin])
        try:
            url = f"{origin.rstrip('/')}/{urllib.parse.quote(path)}"
            with urllib.request.urlopen(url, timeout=PATIENCE) as response:
                content: bytes = response.read(LARGEST_SOURCE + 1)
        except urllib.error.HTTPError as error:
            kind = _AbsentError if error.code == http.HTTPStatus.NOT_FOUND else NlsolverError
            raise kind(f"{origin} answered {error.code} {error.reason}") from None
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = getattr(error, "reason", error)
            message = f"cannot reach {origin}: {getattr(cause, 'strerror', None) or cause}"
            if isinstance(cause, TimeoutError):
                self._silent[origin] = message
            raise (_AbsentError if isinstance(cause, FileNotFoundError) else NlsolverError)(message) from None
        if len(content) > LARGEST_SOURCE:
            raise NlsolverError(f"the file in {origin} has more than {LARGEST_SOURCE} bytes")
        return content


def about_failures(failures: Mapping[str, str], total: int) -> str:
    by_cause = defaultdict(list)
    for name, cause in failures.items():
        by_cause[cause].append(name)
    causes = " ".join(f"Missing {len(names)} ({cause}): {listed(names)}." for cause, names in by_cause.items())
    return f"Only {total - len(failures)} of the {total} problems could be had. {causes}"


def _is_url(origin: str) -> bool:
    return origin.lower().startswith(("http:", "https:", "file:"))


def _read(origin: str, path: str) -> bytes:
    try:
        return Path(origin, path).read_bytes()
    except OSError as error:
        kind = _AbsentError if isinstance(error, FileNotFoundError | NotADirectoryError) else NlsolverError
        raise kind(f"cannot read the file in {origin}: {error.strerror}") from None


def _verified(content: bytes, entry: Entry) -> bytes:
    content = content.replace(b"\r\n", b"\n")  # as Git checks files out on Windows
    return content if hashlib.sha256(content).hexdigest() == entry.sha256 else b""
