"""The page in Chromium, whose microphone is a file."""

import numpy as np
import pytest
import soundfile

from tests.server.running import pcm
from tests.support import DEMO, program, spoken

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    microphone = tmp_path_factory.mktemp("page") / "microphone.wav"
    silence = pcm(48000, 3.0)[-2 * 48000 :]
    soundfile.write(microphone, np.frombuffer(silence * 2 + pcm(48000, 30.0), "<i2"), 48000)
    flags = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=program("chromium"), args=[*flags, f"--use-file-for-fake-audio-capture={microphone}"]
        )


@pytest.fixture
def page(browser, server):
    page, trouble = browser.new_page(viewport={"width": 360, "height": 740}), []
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.url.startswith(server.url) or trouble.append(request.url))
    page.goto(server.url)
    expect.set_options(timeout=60_000)
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert trouble == []
    page.close()


def test_speaking_by_keyboard_alone(page):
    for key in ("Tab", "ArrowRight", "ArrowRight", "Tab", "Space"):
        page.keyboard.press(key)
    expect(page.locator("#heard")).to_have_text("408-5297")
    expect(page.locator("#words b")).to_have_text(["four", "oh", "eight", "five", "two", "nine", "seven"])
    expect(page.locator("#words small").first).to_contain_text("%")
    expect(page.locator("#speak")).to_have_text("Speak")


def test_a_file_that_does_not_fit_says_why(page):
    page.get_by_text("PIN").click()
    page.set_input_files("#file", DEMO)
    expect(page.locator("#heard")).to_have_text("Too long")
    expect(page.locator("#verdict")).to_contain_text("4085297")


def test_a_field_shows_its_value(page, tmp_path):
    soundfile.write(tmp_path / "date.wav", *spoken("march seventh nineteen sixty seven"))
    page.get_by_role("radio", name="Field").check(force=True)
    page.set_input_files("#file", tmp_path / "date.wav")
    expect(page.locator("#heard")).to_have_text("1967-03-07")


def test_a_dropped_files_name_stays_text(page):
    transfer = page.evaluate_handle(
        "() => { const own = new DataTransfer(); own.items.add(new File(['?'], '<b>x.wav')); return own; }"
    )
    page.dispatch_event("#stage", "drop", {"dataTransfer": transfer})
    expect(page.locator("#verdict")).to_contain_text("<b>x.wav: not audio")
