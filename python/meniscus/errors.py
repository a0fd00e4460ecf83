"""What Meniscus raises."""


class MeniscusError(Exception):
    """The base of all errors here."""


class InputError(MeniscusError, ValueError):
    """A scene, an array, a file or an option is wrong."""


class DivergedError(MeniscusError, ArithmeticError):
    """The flow became unstable."""


class DeviceError(MeniscusError, RuntimeError):
    """No such device was found, or it failed."""


class OutputError(MeniscusError, OSError):
    """A result could not be written."""


class MeniscusWarning(UserWarning):
    """Something may make the result wrong."""
