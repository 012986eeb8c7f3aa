"""Speech to text, by Whisper. The phonetic codes say where speech is, so that Whisper cannot make any up."""

DEFAULT_RECOGNIZER = "whisper-small"
