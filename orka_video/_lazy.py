"""Importing a name when it is first used."""

from importlib import import_module
from typing import Any


def imported(module: str, name: str) -> Any:
    """For a package's `__getattr__`, where Python takes any AttributeError to mean that there is no such name.

    One that a library of the wrong version causes during the import would be lost that way.
    """
    try:
        home = import_module(module)
    except AttributeError as error:
        raise ImportError(f"{module} cannot be imported: {error}", name=module) from error
    return getattr(home, name)
