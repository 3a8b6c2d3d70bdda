"""Run the notebooks, each in a temporary folder. With --update, store their new outputs."""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

HERE = Path(__file__).resolve().parent


def execute(path: Path, update: bool) -> None:
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as root:
        # As in a checkout, the example data are in ../docs/examples.
        shutil.copytree(HERE.parent / "docs" / "examples", Path(root, "docs", "examples"))
        folder = Path(root, "notebooks")
        folder.mkdir()
        client = NotebookClient(notebook, timeout=600, record_timing=False, coalesce_streams=True)
        client.execute(cwd=folder)
    outputs = str([cell.get("outputs") for cell in notebook.cells])
    for place in (Path(root).name, "ipykernel_", str(HERE.parent), sys.prefix + os.sep + "lib"):
        if place in outputs:
            sys.exit(f"{path.name}: an output shows a path of this machine ({place})")
    if update:
        notebook.metadata.language_info = {"name": "python"}
        nbformat.write(notebook, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="by default, all of them")
    parser.add_argument("--update", action="store_true", help="rewrite the stored outputs")
    arguments = parser.parse_args()
    for path in arguments.notebooks or sorted(HERE.glob("*.ipynb")):
        print(path.name, flush=True)
        execute(path, arguments.update)


if __name__ == "__main__":
    main()
