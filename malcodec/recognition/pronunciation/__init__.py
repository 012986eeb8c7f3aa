"""From written words to phones: lexicons, CMUdict, numbers, and a letter-to-sound model for the rest."""
