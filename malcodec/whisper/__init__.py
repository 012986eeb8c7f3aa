"""Whisper, from the extra of that name: its weights, its encoder, and its log-mel straight from frames."""
