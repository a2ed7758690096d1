"""The errors and warnings that users meet. Each message names its cause."""


class MlatError(Exception):
    """Anything that mlat-sage reports on purpose."""


class InputError(MlatError, ValueError):
    """The input is malformed or mathematically impossible."""


class LimitError(InputError):
    """The input is past a stated limit."""


class UndecidedError(MlatError):
    """The question is well posed, but no method here can prove an answer."""


class BackendError(MlatError, RuntimeError):
    """A dependency is missing, failed, or returned something that does not check."""


class RunError(MlatError, RuntimeError):
    """A run stopped before it was complete."""


class MlatWarning(UserWarning):
    """The answer stands, but deserves a second look."""
