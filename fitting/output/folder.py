"""Writing a result folder: whole or not at all, and never over a user's own file."""

import hashlib
import json
import os
import shutil
import signal
import threading
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import InputError, listed

RECORD = "run.json"
# Every run writes these, so a clash can be found before the work is done.
_ALWAYS = (RECORD, "parameters.csv", "components.csv", "deviations.csv", "points.csv")


def check_folder(folder: Path, names: tuple[str, ...] = _ALWAYS) -> None:
    """Refuse a folder in which these files would replace any that no run wrote."""
    folder = folder.expanduser()
    try:
        blocking = next((p for p in (folder, *folder.parents) if p.exists()), Path())
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; choose another folder with --out") from None
    if not blocking.is_dir():
        raise InputError(f"{blocking} is a file; give --out a folder")
    if not os.access(blocking, os.W_OK | os.X_OK):
        raise InputError(f"{blocking} cannot be written to; choose another folder with --out")
    earlier = _written_earlier(folder)
    theirs = [
        name
        for name in names
        if (name not in earlier and (folder / name).exists()) or (folder / name).parent.is_file()
    ]
    if theirs:
        raise InputError(
            f"{folder} holds {listed(theirs)}, which no earlier run wrote; move them, or choose "
            "another folder with --out"
        )


def write_folder(
    folder: Path, files: Mapping[str, str | bytes], record: Mapping[str, Any]
) -> list[str]:
    """Write the files and run.json. Returns the new names of earlier results that the user had
    edited, which are kept."""
    contents = {
        name: text.encode() if isinstance(text, str) else text for name, text in files.items()
    }
    listing = {name: _digest(content) for name, content in contents.items()}
    contents[RECORD] = json.dumps({**record, "files": listing}, indent=1, allow_nan=False).encode()
    check_folder(folder, tuple(contents))
    # Inside an existing folder, since it may be the only place that can be written.
    staging = (folder if folder.exists() else folder.parent) / f".writing-{uuid.uuid4().hex[:8]}"
    try:
        for name, content in contents.items():
            (staging / "new" / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / "new" / name).write_bytes(content)
        if not folder.exists():
            (staging / "new").rename(folder)
            return []
        with _uninterrupted():
            return _exchange(folder, staging, list(contents))
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write the results ({error.strerror}: {error.filename}). Close any "
            "program that has them open, or choose another folder with --out."
        ) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _exchange(folder: Path, staging: Path, names: list[str]) -> list[str]:
    moves, kept = [], []
    for name, digest in _written_earlier(folder).items():
        path = folder / name
        if not path.is_file():
            continue
        target = staging / "old" / name
        if name != RECORD and _digest(path.read_bytes()) != digest:
            copies = (path.with_stem(f"{path.stem}.edited-{n}") for n in range(1, 10_000))
            target = next(copy for copy in copies if not copy.exists())
            kept.append(target.relative_to(folder).as_posix())
        moves.append((path, target))
    moves += [(staging / "new" / name, folder / name) for name in names]
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.rename(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        raise
    for emptied in {source.parent for source, _ in moves} - {folder}:
        with suppress(OSError):
            emptied.rmdir()
    return kept


def _written_earlier(folder: Path) -> dict[str, str]:
    try:
        listing = dict(json.loads((folder / RECORD).read_text(encoding="utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    root = folder.resolve()
    inside = {n: d for n, d in listing.items() if (folder / n).resolve().is_relative_to(root)}
    return inside | {RECORD: ""}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM)
    previous = [signal.signal(n, lambda number, frame: caught.append(number)) for n in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, previous, strict=True):
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
