"""The docs' examples run, and their references hold."""

import json
import re
import shlex
import shutil
from dataclasses import asdict

import pytest

from recognizer.cli.main import group
from recognizer.training.recipe import Recipe, load_recipe
from tests.support import DEMO, ROOT, program

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("models/*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.fixture
def desk(tmp_path, monkeypatch, toy):
    """A folder with the files that the examples mention."""
    (tmp_path / "scripts").mkdir()
    shutil.copy(DEMO, tmp_path / "scripts")
    shutil.copy(DEMO, tmp_path / "take.wav")
    shutil.copytree(toy.words, tmp_path / "my-words")
    shutil.copytree(toy.words, tmp_path / "my-tests")
    (tmp_path / "me").mkdir()
    shutil.copy(DEMO, tmp_path / "me")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples(page, desk, cli):
    variables = {}
    for language, text in blocks(page):
        if language == "python":
            if "espeak-ng" in text:
                program("espeak-ng")
            exec(text, variables)
        elif language == "jsgf":
            (desk / "phone.gram").write_text(text)
        elif language == "toml":
            (desk / "example.toml").write_text(text)
            load_recipe(desk / "example.toml")
        elif language == "json":
            json.loads(text)
        elif language == "console":
            for example in text.split("$ recognizer ")[1:]:
                command, _, output = example.partition("\n")
                assert cli(*shlex.split(command))[:2] == (0, output)
        else:
            for line in re.findall(r"^recognizer (.*)", text, re.MULTILINE):
                name, *arguments = shlex.split(line, comments=True)
                if name in (
                    "listen",
                    "record",
                    "serve",
                ):  # they have tests of their own; here their options are checked
                    group.get_command(None, name).make_context(name, arguments)
                else:
                    assert cli(name, *arguments).status == 0


@pages
def test_links_and_file_names_exist(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]
    for name in re.findall(r"`([\w-]+/[\w/-]+\.(?:py|toml))`", text):
        assert (ROOT / name).exists() or (ROOT / "recognizer" / name).exists(), name
    assert "-->\n<!-- end -->" not in text  # a table that was never measured


def test_every_recipe_key_is_listed_with_its_default_and_a_meaning():
    rows = re.findall(
        r"^\| `([\w.]+)` \| `([^`]*)` \| [^|\s]", (ROOT / "docs/recipes.md").read_text(encoding="utf-8"), re.MULTILINE
    )
    defaults = {}
    for key, value in json.loads(json.dumps(asdict(Recipe()))).items():
        defaults |= (
            {f"{key}.{inner}": item for inner, item in value.items()} if isinstance(value, dict) else {key: value}
        )
    assert {key: json.loads(value) for key, value in rows} == defaults
