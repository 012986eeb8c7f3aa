"""From recordings and coded speech to what the recognisers read: features, symbols, posteriors and speech activity."""
