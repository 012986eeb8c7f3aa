"""A model as one flat file, for the C library."""
