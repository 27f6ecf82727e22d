"""The errors that bad input raises. The command line prints them and exits with status 2."""


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the way out."""


class InvalidGraphError(InputError):
    """A region graph that breaks a condition of section 3 of the paper."""


class LimitError(InputError):
    """An input that demands more than a stated limit. The message names the option that raises it."""


class InputWarning(UserWarning):
    """Input that can be read in more than one way. The message says which way was taken."""
