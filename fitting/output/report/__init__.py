"""report.html: one file, for people."""

from .section import Section

__all__ = ["Section"]
