"""Takes the background out of frames before they are coded."""
