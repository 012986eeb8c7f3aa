"""Opens coded speech however it arrives, and says what it holds."""
