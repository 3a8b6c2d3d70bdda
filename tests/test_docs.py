"""The commands and code that the docs show are run as they stand."""

import doctest
import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

import acentric

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|python|toml)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@pytest.mark.filterwarnings("ignore::acentric.AcentricWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_works_as_written_and_its_links_hold(page, command, tmp_path):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path, dirs_exist_ok=True)
    text, names = page.read_text(encoding="utf-8"), {}
    for language, block in BLOCK.findall(text):
        if language == "python":
            exec(block, names)
        elif language == "toml" and (saved := re.match(r"# (\S+\.toml)\n", block)):
            Path(saved[1]).write_text(block, encoding="utf-8")
        for line in re.findall(r"^\$ acentric (.*)", block.replace("\\\n", ""), re.MULTILINE):
            words, target = re.fullmatch(r"(.*?)(?: > ([\w./-]+))?", line).groups()
            done = command(*shlex.split(words, comments=True))
            assert done.status == 0, f"{line}\n{done.err}"
            if target:
                Path(target).write_text(done.out, encoding="utf-8")
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", text)):
        assert (page.parent / link).exists(), link


def test_the_examples_in_the_public_docstrings_run():
    modules = {getattr(acentric, name).__module__ for name in acentric.__all__}
    results = [doctest.testmod(importlib.import_module(name)) for name in modules]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0
