"""Which cells exchange fluid, and the transmissibility of each pair."""

from workbench.model.connections.transmissibility import Connections, find_connections

__all__ = ["Connections", "find_connections"]
