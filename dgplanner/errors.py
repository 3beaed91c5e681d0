"""The errors that dgplanner raises on purpose. Each message is written for the user."""


class DgplannerError(Exception):
    """Something the user can put right. The message names the cause and the place."""


class InputError(DgplannerError):
    """A file, a feeder or a setting that cannot be used."""


class NoSolutionError(DgplannerError):
    """The load flow found no operating point."""
