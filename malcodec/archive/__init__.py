"""The codec on files: one at a time, as packets in a folder, or whole folders on many workers."""
