"""The methods' names, apart from the methods so that `--help` need not import them."""

METHOD_NAMES = ("hybrid", "hmm", "mpc", "dbn", "feature-hmm", "malcom")  # the default first
