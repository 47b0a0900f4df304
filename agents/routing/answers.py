"""A node's part in healing: it answers sources that ask whether it is there, and what its links are."""

from ..knowledge import Addresses
from ..listener import Listener
from .messages import Alive, Neighbours, Probe, Survey


def answer_sources(listener: Listener, addresses: Addresses, own: Neighbours) -> None:
    publish = listener.port.publish
    listener.handlers[Probe] = lambda message: publish(addresses.source(message.body.session), Alive(own.node))
    listener.handlers[Survey] = lambda message: publish(addresses.source(message.body.session), own)
