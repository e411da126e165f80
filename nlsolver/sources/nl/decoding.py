"""The bytes of .nl, .row and .col files, as editors and shells leave them."""

import codecs

from nlsolver.core.errors import ModelError

_WIDE_CODECS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


def read_model_bytes(path: str) -> bytes:
    """A .nl file as the kernel takes it."""
    try:
        data = _read_narrow(path)
    except OSError as error:
        raise ModelError(f"cannot read {path}: {error.strerror}") from None
    if not data or data.isspace():
        raise ModelError(f"{path} is empty")
    return data


def read_names(path: str) -> list[str]:
    """The names in a .row or .col file, in UTF-8 or else Latin-1. There are none if the file cannot be read."""
    try:
        data = _read_narrow(path)
    except OSError:
        return []
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    return [name for line in text.replace("\r", "\n").split("\n") if (name := line.strip("\x1a \t"))]


def _read_narrow(path: str) -> bytes:
    """A file without its byte-order mark, and in UTF-8 if it was in UTF-16 or UTF-32."""
    with open(path, "rb") as stream:
        data = stream.read()
    if b"\0" in data[:4] or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        for codec in _WIDE_CODECS:
            first = data[:4].decode(codec, "replace")[:1]
            if first == "\ufeff" or "\0" < first <= "\xff":
                data = data.decode(codec, "replace").encode()
                break
    return data.removeprefix(codecs.BOM_UTF8)
