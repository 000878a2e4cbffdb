import re

from tests.support import ROOT

ORDER = """common audio features hmm emissions language search decision model recognition corpus training adaptation
    evaluation output textbook server cli freezing"""


def test_no_folder_is_crowded():
    for folder in (ROOT / "recognizer").rglob("__init__.py"):
        assert len(list(folder.parent.glob("[!_]*.py"))) <= 13, folder.parent


def test_imports_run_one_way_and_only_the_command_line_prints():
    order = ORDER.split()
    for path in (ROOT / "recognizer").rglob("[!_]*.py"):
        layer, source = (
            path.relative_to(ROOT / "recognizer").parts[0].removesuffix(".py"),
            path.read_text(encoding="utf-8"),
        )
        for imported in re.findall(r"from recognizer(?:\.| import )([a-z]\w+)", source):
            assert order.index(imported) <= order.index(layer), f"{path} imports {imported}"
        assert layer == "cli" or not re.search(r"\bclick\b\.|sys\.std(out|err)", source), path
