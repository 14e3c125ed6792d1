"""Pickles and copies declarations by name.

Kinds, parameters and the other declarations compare by identity, as in `kind is BUILDING`. An unpickled instance must
therefore refer to the catalogue's own objects, and not to copies of them.
"""

import copyreg
from collections.abc import Iterable
from typing import Any

from up_schema.catalogue.fields import Kind

# An address is the name of the kind that owns a declaration (or ""), the name of its class, and its own name.
Address = tuple[str, str, str]
_declared: dict[Address, Any] = {}
_addresses: dict[Any, Address] = {}


def declare(owner: str, declarations: Iterable[Any]) -> None:
    """Register declarations, and the members of any kind among them, to be pickled by their address."""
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
    """Pickle a registered declaration as its address, and any other by value."""
    if declaration in _addresses:
        return _find, (_addresses[declaration],)
    return declaration.__reduce_ex__(2)
