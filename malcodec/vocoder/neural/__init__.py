"""The neural vocoder: a small network steers harmonics and noise. docs/vocoder.md is the specification."""
