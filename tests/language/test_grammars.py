import itertools
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import recognizer
from recognizer import RecognizerError, RecognizerWarning
from recognizer.language.arpa import compile_arpa, read_grams
from recognizer.language.digits import DIGIT_OF
from recognizer.language.jsgf.compiling import compile_jsgf
from recognizer.language.jsgf.imports import Module
from recognizer.language.jsgf.syntax import Source
from recognizer.language.patterns import parse_pattern, passes_luhn
from recognizer.language.restriction import restricted

WORDS = [*"abc", *DIGIT_OF, "volume up"]


def jsgf(text):
    return compile_jsgf(Module(Source("g.gram", text)), WORDS)


def weight_of(grammar, words):
    """The best weight of the string, by plain relaxation."""
    best = {(0, 0): 0.0}
    changed = True
    while changed:
        changed = False
        for arc, said in itertools.product(grammar.arcs, range(len(words) + 1)):
            if (arc.source, said) in best and arc.word in (None, *words[said : said + 1]):
                place, weight = ((arc.target, said + (arc.word is not None)), best[arc.source, said] + arc.weight)
                if weight > best.get(place, -math.inf):
                    best[place], changed = weight, True
    return max(
        (best.get((node, len(words)), -math.inf) + weight for node, weight in grammar.finals.items()), default=-math.inf
    )


def accepts(grammar, words):
    return weight_of(grammar, tuple(words)) > -math.inf


def combined(inner):
    """Pairs of an expression in JSGF and the same one as a regular expression."""
    forms = ["({0} {2})", "({1}{3})"], ["({0} | {2})", "({1}|{3})"], ["(/2/ {0} | /1/ {2})", "({1}|{3})"]
    forms += (["[{0}]", "({1})?"], ["({0})+", "({1})+"], ["({0})*", "({1})*"], ["({0}) {{tag}} /* note */", "{1}"])
    return st.builds(
        lambda form, one, two: tuple(text.format(*one, *two) for text in form), st.sampled_from(forms), inner, inner
    )


EXPRESSIONS = st.recursive(
    st.sampled_from([("a", "a"), ("B", "b"), ('"c"', "c"), ("<NULL>", "")]), combined, max_leaves=10
)
STRINGS = ["".join(letters) for length in range(4) for letters in itertools.product("abc", repeat=length)]


@given(EXPRESSIONS)
def test_a_grammar_accepts_what_the_same_regular_expression_does(expression):
    grammar = jsgf(f"#JSGF V1.0 UTF-8 en;\ngrammar g.h; // note\npublic <top> = <g.inner>; <inner> = {expression[0]};")
    expected = [string for string in STRINGS if re.fullmatch(expression[1], string)]
    assert [string for string in STRINGS if accepts(grammar, string)] == expected
    if wanted := [string for string in expected if len(string) == 2 and "c" not in string]:
        narrowed = restricted(grammar, "ab", (2,), "g")
        assert [string for string in STRINGS if accepts(narrowed, string)] == wanted


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*'ab=;|*+()[]{}<>"/\\\n', "<r>", "<s>", "public", "/1/", "/*", "*/", "grammar"])))
def test_any_text_parses_or_gets_a_located_error(parts):
    try:
        assert jsgf("public <r> = " + " ".join(parts) + ";").finals
    except RecognizerError as error:
        assert re.match(r"g\.gram, line \d+, column \d+: ", str(error))


def test_right_recursion_loops_also_through_another_rule():
    grammar = jsgf("public <top> = <r> c; <r> = a [<s>]; <s> = b <r>;")
    assert [string for string in [*STRINGS, "abac", "ababac", "abab"] if accepts(grammar, string)] == [
        "ac",
        "abac",
        "ababac",
    ]


def test_weights_tags_digits_and_phrases():
    grammar = jsgf('public <r> = /3/ "volume up" {louder} | /1/ 10 {ten} | /0/ a | /0/ <VOID>;')
    assert weight_of(grammar, ("volume up",)) == pytest.approx(math.log(0.75))
    assert weight_of(grammar, ("one", "oh")) == weight_of(grammar, ("one", "zero")) == pytest.approx(math.log(0.25))
    assert not accepts(grammar, "a")
    assert grammar.best_path(("one", "oh")).tags == ("ten",)


def test_a_phrase_needs_no_quotes():
    assert accepts(jsgf("public <r> = a volume up b;"), ("a", "volume up", "b"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("public <r> = a\n  | (b c;", r"line 2, column 9: expected \)"),
        ("public <r> = sevn;", "line 1, column 14: .*'sevn'.*seven"),
        ("public <r> = <digt>; <digit> = one;", "no rule <digt>.*digit"),
        ("public <r> = <r> a | b;", "only as its last item"),
        ("<r> = a;", "no public rule"),
        ("public <r> = /x/ a;", "isn't a weight"),
        ("public <r> = a; <r> = b;", "defined twice"),
        ("public <r> = " + "(" * 5000 + "a" + ")" * 5000 + ";", "deeper than the limit"),
        ("public <r0> = " + "".join(f"<r{n}> <r{n}>; <r{n}> = " for n in range(1, 40)) + "a;", "past the limit"),
        ("public <r0> = " + "".join(f"<r{n}>; <r{n}> = " for n in range(1, 2000)) + "a;", "deeper than the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_errors_say_where_and_why(text, message):
    with pytest.raises(RecognizerError, match=message):
        jsgf(text)


def read_arpa(path, vocabulary, weight):
    return compile_arpa(read_grams(path), path, vocabulary, weight)


BIGRAM = (
    "\\data\\\nngram 1=4\n\n\\1-grams:\n-99 <s> -0.1\n-1 </s>\n-0.3 A -0.2\n-0.6 b -0.4\n"
    "\\2-grams:\n-2 A A\n-0.1 <s> b\n\\end\\\n"
)


def test_a_bigram_backs_off_only_where_it_has_no_entry(tmp_path):
    (tmp_path / "lm").write_text(BIGRAM, encoding="utf-16")
    grammar = read_arpa(tmp_path / "lm", "ab", 2.0)
    assert weight_of(grammar, ("b", "a", "a")) == pytest.approx(2 * math.log(10) * (-0.1 - 0.7 - 2 - 1.2))


def test_a_unigram_warns_of_words_that_it_lacks(tmp_path):
    (tmp_path / "lm").write_text("\\data\\\n\\1-grams:\n-0.5 a\n-1 b\n-0.25 </s>\n\\end\\")
    with pytest.warns(RecognizerWarning, match="lacks c"):
        assert weight_of(read_arpa(tmp_path / "lm", "abc", 1.0), ("a", "b")) == pytest.approx(-1.75 * math.log(10))


@pytest.mark.parametrize(
    ("text", "message"), [("hello", "not an ARPA"), (BIGRAM[:-8], "cut off"), (BIGRAM.replace("-0.6", "x"), "line 8")]
)
def test_a_bad_language_model_is_refused(text, message, tmp_path):
    (tmp_path / "lm").write_text(text)
    with pytest.raises(RecognizerError, match=message):
        read_arpa(tmp_path / "lm", "ab", 1.0)


def test_a_patterns_typed_digits_may_each_be_left_unsaid():
    pattern = parse_pattern("1-800 {#}%s ##")
    assert pattern.templates == ["1800###", "1###", "800###", "###"]
    assert pattern.format("800###", "800123") == pattern.format("###", "123") == "1-800 {1}%s 23"


def test_luhn_catches_every_single_wrong_digit():
    number = "79927398713"
    assert passes_luhn(number)
    changed = {number[:place] + digit + number[place + 1 :] for place in range(11) for digit in "0123456789"} - {number}
    assert not any(map(passes_luhn, changed))


@pytest.mark.parametrize(
    "options",
    [
        {"length": 0},
        {"length": "5-2"},
        {"length": "x"},
        {"length": 10**9},
        {"words": "on"},
        {"pattern": "abc"},
        {"pattern": "##", "length": 3},
        {"check": "crc"},
        {"nbest": 0},
        {"min_confidence": 2},
        {"decoder": "x"},
    ],
    ids=str,
)
def test_wrong_options_are_refused(options):
    with pytest.raises(RecognizerError):
        recognizer.Recognizer("digits", **options)
