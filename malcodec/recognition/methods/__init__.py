"""One file or folder for each way of scoring frames.

For connected words, all of them read the bigram in the part `word-pairs`. In version 2 all find speech by the part
`acoustic`, and read coded speech by `codec` and `path-head`.
"""
