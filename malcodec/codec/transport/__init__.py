"""What `encode_codes` runs on: integer tables for P(c | path, earlier codes), and the search for a cheap path."""
