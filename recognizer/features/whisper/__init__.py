"""The frozen encoder of one of OpenAI's Whisper models, as a front end."""
