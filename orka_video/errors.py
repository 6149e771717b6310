"""The errors that a user can act on. Each message names the cause and the way out."""


class OrkaError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(OrkaError, ValueError):
    """The clip, array or saved result cannot be used."""


class SettingsError(OrkaError, ValueError):
    """A setting is unknown, impossible, or too costly to run."""


class OutputError(OrkaError):
    """The result cannot be written where it was asked for."""
