"""What the package raises and warns of."""


class Error(RuntimeError):
    """The run or its model failed."""


class InputError(Error, ValueError):
    """The problem or an option is wrong."""


class ResultWarning(UserWarning):
    """Something that bears on how far a result can be trusted."""
