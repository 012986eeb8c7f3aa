"""The layers of a chunk, in the order they are sent: channel, pitch, path and residual codes."""
