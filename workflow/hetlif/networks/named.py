"""A network as a user knows it: a Blueprint with a name, parameters and tables."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hetlif.networks.blueprint import Blueprint
from hetlif.networks.tables import Table


@dataclass(frozen=True, eq=False)
class NamedNetwork(ABC):
    """A Blueprint at some values of its `parameters`, with defaults for a `simulation`.

    `tables` are the user's, by role, and `cell_roles` gives the role of each population's table of
    cells. `origin` names the network in messages, if it has a file. `labels` are what figures call
    some parameters, and `fit` holds its defaults for a fit.
    """

    name: str
    parameters: Mapping[str, Any]
    simulation: Mapping[str, float | str] = field(repr=False)
    blueprint: Blueprint = field(repr=False)
    tables: Mapping[str, Table] = field(repr=False)
    cell_roles: Mapping[str, str] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
    origin: str = field(repr=False)
    labels: Mapping[str, str] = field(repr=False, default_factory=dict, kw_only=True)
    fit: Mapping[str, Any] = field(repr=False, default_factory=dict, kw_only=True)

    def table_warnings(self) -> list[str]:
        """Return what the reading of its tables found."""
        return [text for table in self.tables.values() for text in table.warnings]

    @abstractmethod
    def with_tables(self, tables: Mapping[str, Table]) -> "NamedNetwork":
        """Return the network with other tables in some roles."""

    @abstractmethod
    def recipe(self) -> dict[str, Any]:
        """Return the parameters, with all else that builds it again from them and its tables."""

    @abstractmethod
    def attrs(self) -> dict[str, Any]:
        """Return what a run of it says of it."""
