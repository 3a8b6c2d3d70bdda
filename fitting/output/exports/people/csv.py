"""One table that reads back in, with all else in comments above it."""

import re

from ...tables import csv_text
from ..document import Document
from ..request import Request, Written
from ..text import cell, one_line


def write(request: Request) -> Written:
    document = Document.of(request)
    (title, body), *others = document.tables.items()
    lines = [f"Model: {document.model.name}"]
    lines += [f"{topic}: {text}" for topic, text in document.notes.items()]
    lines += ["", "Equations", *map(str, document.equations)]
    for other, frame in others:
        rows = [frame.columns, *frame.itertuples(index=False)]
        lines += ["", other, *(", ".join(map(cell, row)) for row in rows)]
    lines += ["", title]
    return Written("".join(map(_comment, lines)) + csv_text(body))


def _comment(text: str) -> str:
    """A spreadsheet splits comments into cells too, and runs those that look like formulas."""
    inert = re.sub(
        r"([,;] ?)(?=[=@]|[+-](?![\d.e+-]+(?:,|$)))", r"\1'", one_line(text).replace('"', "'")
    )
    return f"# {inert}".rstrip() + "\n"
