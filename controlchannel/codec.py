"""The envelope, and msgpack for everything that crosses a process boundary."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints
from zlib import crc32

import msgpack

MAX_MESSAGE_BYTES = 65_536
CHECKSUM_BYTES = 4
# What the ideal channel charges on top of a payload, for addresses, times and a checksum.
HEADER_BYTES = 26


class Frame(NamedTuple):
    """A message on its way between processes, or waiting for a shared medium."""

    time: int  # when it was sent; once a shared medium has carried it, when its last bit left
    sender: int
    sequence: int
    topic: str
    data: bytes  # the sealed msgpack of (topic, kind, sender, sequence, sent, due, body)
    payload: int = 0  # the bytes that take airtime
    expires: int = 2**62  # on a radio: it is dropped if it cannot begin by then
    lost: str = ""  # why the medium dropped it


class Message(NamedTuple):
    """What an agent receives. Tuple order is delivery order."""

    arrival: int
    rank: int  # a seeded draw, so that no sender always wins a tie
    sender: int
    sequence: int
    body: Any


class Bundle:
    """A crowded topic's messages that arrive at one instant, handed to each subscriber as one message's body.

    The three lists have an entry for each message, and a subscriber's own message is among them. `index` is for the
    first reader to leave what it worked out for the others.
    """

    __slots__ = ("bodies", "index", "senders", "sequences")

    def __init__(self) -> None:
        self.senders: list[int] = []
        self.sequences: list[int] = []
        self.bodies: list[Any] = []
        self.index: Any = None


@cache
def kind_of(named_type: type) -> str:
    """A message's or record's name on the wire, in results and in scenarios."""
    return named_type.__name__.lower()


@cache
def restorer(named_type: Any) -> Callable[[Any], Any]:
    """A function that gives a named tuple its names back, since msgpack carries only the values.

    Fields that are sequences of named tuples get theirs back too.
    """
    nested = {
        place: restorer(get_args(hint)[0])
        for place, hint in enumerate(get_type_hints(named_type).values())
        if get_origin(hint) is Sequence and hasattr(get_args(hint)[0], "_fields")
    }
    if not nested:
        return partial(tuple.__new__, named_type)

    def restore(values: Any) -> Any:
        fields = list(values)
        for place, restore_item in nested.items():
            fields[place] = tuple(map(restore_item, fields[place]))
        return tuple.__new__(named_type, fields)

    return restore


def message_restorer(named_type: Any) -> Callable[[Any], Any]:
    """A message of one field travels as the bare value, which saves a byte."""
    restore = restorer(named_type)
    return (lambda value: restore((value,))) if len(named_type._fields) == 1 else restore


def has_only_integers(named_type: type) -> bool:
    return set(get_type_hints(named_type).values()) <= {int, bool}


def plain(value: Any) -> Any:
    """numpy scalars and arrays as Python values, for msgpack's `default`."""
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be sent; use numbers, strings, lists and dicts")


def pack(value: Any) -> bytes:
    return msgpack.Packer(default=plain, buf_size=1024).pack(value)


def unpack(data: bytes | memoryview) -> Any:
    # Tuples, because the receivers in one process share a decoded message.
    return msgpack.unpackb(data, use_list=False, strict_map_key=False)


def seal(envelope: bytes) -> bytes:
    return envelope + crc32(envelope).to_bytes(CHECKSUM_BYTES)


def unseal(data: bytes) -> bytes | None:
    """The envelope, or None if it is damaged."""
    envelope = data[:-CHECKSUM_BYTES]
    return envelope if envelope and seal(envelope) == data else None


class DataclassCodec:
    """Carries the listed dataclasses and no others, so unpacking runs no code of the sender's choosing."""

    def __init__(self, classes: Iterable[type]) -> None:
        self._classes = list(classes)

    def pack(self, value: Any) -> bytes:
        return msgpack.Packer(default=self._to_extension).pack(value)

    def unpack(self, data: bytes) -> Any:
        return msgpack.unpackb(data, ext_hook=self._from_extension, use_list=False, strict_map_key=False)

    def _to_extension(self, value: Any) -> msgpack.ExtType:
        fields = [getattr(value, field.name) for field in dataclasses.fields(value)]
        return msgpack.ExtType(self._classes.index(type(value)), self.pack(fields))

    def _from_extension(self, code: int, data: bytes) -> Any:
        return self._classes[code](*self.unpack(data))
