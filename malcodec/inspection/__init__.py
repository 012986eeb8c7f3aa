"""What coded speech holds, whichever way it is framed."""
