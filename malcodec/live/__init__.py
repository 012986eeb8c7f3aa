"""Live talk: short packets of one size, with little delay, over links that lose some."""
