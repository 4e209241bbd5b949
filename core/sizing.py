"""The public sizing functions."""

from core.equipment.queues import paper_ports, queue_ports
from core.flows.design_loads import two_sigma

__all__ = ["paper_ports", "queue_ports", "two_sigma"]
