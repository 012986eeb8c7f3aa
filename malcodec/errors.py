"""The errors that malcodec raises."""


class MalcodecError(Exception):
    """The root of every error that malcodec raises."""


class InputError(MalcodecError, ValueError):
    """Audio, text or a setting that cannot be used."""


class StreamError(MalcodecError, ValueError):
    """Coded bytes that are damaged, cut short, too new, or not ours."""


class ModelError(MalcodecError):
    """A model that is missing, malformed, or not the one that a stream names."""
