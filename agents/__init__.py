"""Agents and protocols: ours, and the classes with which users write their own."""

from ..solvers.fusion.verdict import Verdict
from .agent import Agent, Message
from .data_plane import DataNode, DataSource
from .hop_by_hop.protocol import HopByHop
from .leased.protocol import Leased
from .per_slot.protocol import PerSlot
from .protocol import AgentSpec, Protocol, Session

__all__ = [
    "Agent",
    "AgentSpec",
    "DataNode",
    "DataSource",
    "HopByHop",
    "Leased",
    "Message",
    "PerSlot",
    "Protocol",
    "Session",
    "Verdict",
]
