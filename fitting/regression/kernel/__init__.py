"""The optional compiled kernel. Where it could not be built, fits run in numpy alone."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

_NAME = f"{__name__}._compiled"
compiled: Any = import_module(_NAME) if find_spec(_NAME) else None
