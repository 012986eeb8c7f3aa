"""Grammars, their graphs of states, and the Viterbi search that every method shares."""
