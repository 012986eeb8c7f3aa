"""Distils the path fit's built-in listener from Whisper."""
