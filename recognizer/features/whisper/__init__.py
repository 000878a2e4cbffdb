"""The encoder of OpenAI's Whisper tiny.en, frozen, as a front end."""
