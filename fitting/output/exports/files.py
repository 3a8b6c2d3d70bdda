"""Writing an export without losing what was there."""

import os
from pathlib import Path

from ...errors import InputError


def write_file(path: Path, content: str | bytes, overwrite: bool) -> None:
    """The file appears whole or not at all."""
    data = content.encode() if isinstance(content, str) else content
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path}: already exists. Choose another --out, or add --overwrite.")
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(data)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(data)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from None
