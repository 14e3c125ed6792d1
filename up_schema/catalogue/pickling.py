"""Declarations compare by identity, so a pickle or a copy refers to the catalogue's own, by name."""

import copyreg
from collections.abc import Iterable
from typing import Any

from up_schema.catalogue.fields import Kind

# The kind or group that declares it, the name of its class, and its own name.
Address = tuple[str, str, str]
_declared: dict[Address, Any] = {}
_addresses: dict[Any, Address] = {}


def declare(owner: str, declarations: Iterable[Any]) -> None:
    for declaration in declarations:
        address = owner, type(declaration).__name__, declaration.name
        _declared[address], _addresses[declaration] = declaration, address
        copyreg.pickle(type(declaration), _reduce)
        if isinstance(declaration, Kind):
            kind = declaration
            declare(kind.name, (*kind.parameters.values(), *kind.sensors, *kind.actuators, *kind.controls))


def _find(address: Address) -> Any:
    return _declared[address]


def _reduce(declaration: Any) -> Any:
    """One that was made on the way, and is not in the catalogue, goes by value."""
    if declaration in _addresses:
        return _find, (_addresses[declaration],)
    return declaration.__reduce_ex__(2)
