"""From vocoder frames to what the recognisers read: features, symbols, posteriors and speech activity."""
