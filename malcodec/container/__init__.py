"""Payloads framed as `.mal` streams: the format, its reader, and the stream encoder and decoder."""
