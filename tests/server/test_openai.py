"""OpenAI's own client, pointed at the server."""

import math

import pytest

import recognizer
from tests.server.running import serving
from tests.support import DEMO, DEMO_DIGITS

openai = pytest.importorskip("openai")


@pytest.fixture(scope="module")
def transcribe():
    with serving("--token", "secret") as server:

        def call(file=DEMO, key="secret", **arguments):
            with openai.OpenAI(
                base_url=f"{server.url}v1", api_key=key, http_client=openai.DefaultHttpxClient(trust_env=False)
            ) as client:
                return client.audio.transcriptions.create(file=file, model="whisper-1", **arguments)

        yield call


def test_the_text_is_the_value_or_empty(transcribe):
    assert transcribe(language="en", prompt="A number.", temperature=0).text == DEMO_DIGITS
    assert transcribe(response_format="text").strip() == DEMO_DIGITS
    withheld = transcribe(extra_body={"pattern": ["####", "#####"]})
    assert (withheld.text, withheld.reason) == ("", "too-many")
    assert transcribe(extra_body={"one_of": ["408-5297", "555-1212"]}).text == "408-5297"
    assert "patern" in transcribe(extra_body={"patern": "#"}).warnings[0]


def test_the_verbose_form_is_whole(transcribe):
    verbose, expected = (
        transcribe(response_format="verbose_json", timestamp_granularities=["word"]),
        recognizer.recognize(DEMO),
    )
    verbose = openai.types.audio.TranscriptionVerbose.model_validate(verbose.to_dict())
    assert [(word.word, word.start) for word in verbose.words] == [(w.word, round(w.start, 3)) for w in expected.words]
    assert math.exp(verbose.segments[0].avg_logprob) == pytest.approx(expected.confidence, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"key": "wrong"}, "AuthenticationError", "token"),
        ({"response_format": "srt"}, "BadRequestError", "verbose_json"),
        ({"stream": True}, "BadRequestError", "WebSocket"),
        ({"file": ("a.wav", b"no sound" * 99)}, "BadRequestError", "a.wav: not audio"),
        ({"extra_body": {"lexicon": "words.dic"}}, "BadRequestError", "can't choose"),
    ],
)
def test_errors_have_openais_shape(transcribe, arguments, error, message):
    with pytest.raises(getattr(openai, error)) as raised:
        transcribe(**arguments)
    assert (message in raised.value.body["message"], raised.value.type) == (True, "invalid_request_error")
