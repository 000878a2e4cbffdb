import re

from tests.support import ROOT

ORDER = """errors digits text files settings kernel progress result workers audio features hmm emissions search
    model_file model decoder aligning stream engine corpus training evaluation cli"""


def test_imports_run_one_way_and_only_the_command_line_prints():
    order = ORDER.split()
    for path in (ROOT / "recognizer").rglob("[!_]*.py"):
        own, source = (
            path.relative_to(ROOT / "recognizer").parts[0].removesuffix(".py"),
            path.read_text(encoding="utf-8"),
        )
        for imported in re.findall(r"from recognizer(?:\.| import )([a-z]\w+)", source):
            assert order.index(imported) <= order.index(own), f"{path} imports {imported}"
        assert own == "cli" or not re.search(r"\bclick\b\.|sys\.std(out|err)", source), path
