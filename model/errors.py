"""The two ways a command can fail without it being a bug of ours."""


class BadInput(ValueError):
    """The user's input cannot be used. The message names the file or key, the cause and the fix."""


class RunFailed(RuntimeError):
    """A run began and could not finish."""
