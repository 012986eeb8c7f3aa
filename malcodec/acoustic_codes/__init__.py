"""Acoustic codes, and their exact transport with the help of a quantised transport path."""
