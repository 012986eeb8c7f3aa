"""Payloads framed as a message's packets, each of which decodes alone."""
