"""Readers of users' files. `files.FORMATS` lists the formats; `data.read` is the way in."""
