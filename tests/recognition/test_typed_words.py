"""The `english` models, and the large ones. The speech is synthetic, but for the last test's."""

from dataclasses import replace

import numpy as np
import pytest

import recognizer
from recognizer import Recognizer, RecognizerError, RecognizerWarning
from recognizer.audio.resampling import resampled
from recognizer.hmm.word_models import SILENCE
from recognizer.recognition.recognizer import pipeline_of
from recognizer.search.token_passing import TokenPassing
from recognizer.search.weights import SearchWeights, sentence_bonuses
from tests.support import DEMO, DEMO_DIGITS, demo_samples, make_files, spoken, whisper_weights

PHRASES = "lights on,lights off,stop"


def heard(text, **options):
    samples, rate = spoken(text)
    return recognizer.recognize(samples, rate=rate, **options)


@pytest.fixture(params=["english", "english-large"])
def model(request):
    if "large" in request.param:
        whisper_weights()
    return request.param


def test_typed_phrases_are_heard_and_other_speech_is_not(model):
    for text in ("lights on", "lights off", "stop", "lights off stop"):
        assert heard(text, words=PHRASES, model=model).text == text
    assert heard("where is the nearest station", words=PHRASES, model=model).text == ""


def test_the_words_choose_the_default_model():
    assert "stop" in Recognizer(words="stop,1").model.words
    assert Recognizer(words="1,2").model.phone_set is None
    with pytest.raises(RecognizerError, match="english"):
        Recognizer("digits", words="stop")


def test_a_guess_is_shown_and_a_lexicon_replaces_it(tmp_path):
    with pytest.warns(RecognizerWarning, match="'blorpin' as B L AO R P"):
        assert heard("blorpin", words="blorpin,stop").text == "blorpin"
    (tmp_path / "own.dic").write_text("qx7  B AH0 N AE1 N AH0\n")
    assert heard("banana", words="qx7,stop", lexicon=tmp_path / "own.dic").text == "qx7"


def test_a_grammar_with_an_import_gives_slots(tmp_path):
    make_files(
        tmp_path,
        {
            "home.gram": "grammar home; import <rooms.*>; public <do> = turn (on | off) {state} the <room> {room} "
            "light;",
            "rooms.gram": "grammar rooms; public <room> = kitchen | living room | garden;",
        },
    )
    result = heard("turn off the living room light", grammar=tmp_path / "home.gram")
    assert result.slots == {"state": "off", "room": "living room"}
    assert heard("please bring me the newspaper", grammar=tmp_path / "home.gram").text == ""


def test_a_long_sentence_does_not_carry_a_digit_that_was_not_said(model):
    sentence = "please bring another bottle of water and some coffee to table"
    options = {"grammar_text": f"public <order> = {sentence} (seven | nine);", "model": model}
    assert heard(f"{sentence} seven", **options).text == f"{sentence} seven"
    assert heard(sentence, **options).text == ""


@pytest.mark.parametrize(("length", "reason"), [(6, "too-many"), (8, "too-few")])
def test_a_numbers_length_is_checked_as_strictly_as_by_digits(length, reason, model):
    assert recognizer.recognize(DEMO, model=model, length=length).reason == reason


def test_a_sentence_pays_for_the_phones_of_its_words_but_not_of_its_digits():
    hmms, weights = Recognizer(words="go,seven").model.hmms, SearchWeights(sentence_bonus=2.0, phone_bonus=0.5)
    bonuses = sentence_bonuses(hmms, weights)
    earned = {model.word: bonus for model, bonus in zip(hmms.models, bonuses, strict=True)}
    assert (earned["go"], earned["seven"], earned[SILENCE]) == (3.0, 0.0, 0.0)


def test_a_words_own_score_leaves_out_its_bonus():
    samples, rate = spoken("open the window")
    pipeline = pipeline_of(Recognizer(grammar_text="public <command> = open the window;"))
    scores = pipeline.situation_of(resampled(samples, rate, 16000)).acoustics.scores
    plain, in_sentence = (
        TokenPassing(
            pipeline.model.hmms, pipeline.model.decoding, replace(pipeline.task.constrained, is_sentence=flag)
        ).best(scores, 1, near_only=True)[0]
        for flag in (False, True)
    )
    assert in_sentence.score > plain.score + 10
    assert [span.score for span in in_sentence.spans] == pytest.approx([span.score for span in plain.spans], abs=1e-3)


def test_the_rare_words_of_a_phrase_may_also_be_heard_apart_from_it():
    plain, with_phrases = (
        recognizer.load_model("english"),
        Recognizer(words="sprinklers on,the sprinklers,garage").model,
    )
    before, after = (set(each.other_words.pronunciations.splitlines()) for each in (plain, with_phrases))
    assert {line.split()[0] for line in after - before} == {"S-P-R-IH-NG-K-L-ER-Z", "S-P-R-IH-NG-K-AH-L-ER-Z"}


def test_a_language_model_brings_its_own_words(tmp_path):
    words = ["<s>", "</s>", "play", "some", "music", "louder"]
    entries = "".join(f"-0.8 {word}\n" for word in words)
    (tmp_path / "a.lm").write_text(f"\\data\\\nngram 1={len(words)}\n\n\\1-grams:\n{entries}\n\\end\\\n")
    assert heard("play some music", lm=tmp_path / "a.lm").text == "play some music"


def test_the_live_scores_are_those_of_the_whole_utterance(rng):
    model = recognizer.load_model("english")
    samples, scorer = resampled(*demo_samples(), model.front_end.rate), model.live_scorer()
    parts = [scorer.feed(part) for part in np.split(samples, np.sort(rng.integers(len(samples), size=40)))]
    live = np.concatenate([*parts, scorer.feed(samples[:0], last=True)])
    np.testing.assert_allclose(live, model.scores(samples), atol=2e-3)


def test_a_large_model_streams_too():
    whisper_weights()
    samples, rate = demo_samples()
    stream = Recognizer("digits-large").stream(rate)
    *partials, final = [event for part in np.array_split(samples, 20) for event in stream.feed(part)] + stream.finish()
    assert any(event.digits for event in partials)
    assert final.result.digits == recognizer.recognize(DEMO, model="digits-large").digits == DEMO_DIGITS


def test_real_phrases(corpora):
    corpus = recognizer.read_corpus(corpora / "sets/dev-phrases.jsonl")[::3]
    engine = Recognizer(words=sorted({each.text for each in corpus}))
    assert sum(engine.recognize(each.path).text != each.text for each in corpus) <= 3
