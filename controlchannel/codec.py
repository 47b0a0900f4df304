"""Frames and messages, and msgpack for everything that crosses a process boundary."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

import msgpack

MAX_MESSAGE_BYTES = 65_536
# What the ideal channel charges on top of a payload, for addresses, times and a checksum.
HEADER_BYTES = 26


class Envelope(NamedTuple):
    """A message as a trace knows it."""

    sender: int
    sequence: int
    kind: int
    sent: int
    due: int
    data: bytes


class Frame(NamedTuple):
    """A message on its way to its receivers, to another process or to a shared medium."""

    time: int  # when it was sent; once a shared medium has carried it, when its last bit left
    sender: int
    sequence: int
    kind: int  # its type's place among the run's message types
    sent: int
    due: int  # a copy that arrives after this is counted late
    data: bytes  # its body's values, packed
    topic: str
    size: int  # the bytes that take airtime, without a radio's own header
    expires: int  # a radio drops it if it cannot begin by then
    lost: str  # why the medium dropped it

    def carried(self, time: int, lost: str = "") -> "Frame":
        """Return the frame as it leaves a medium at `time`. This is several times quicker than `_replace`."""
        return tuple.__new__(Frame, (time, *self[1:-1], lost))

    @property
    def envelope(self) -> Envelope:
        return Envelope(self.sender, self.sequence, self.kind, self.sent, self.due, self.data)


class Message(NamedTuple):
    """What a port receives. The receivers in one process may share it."""

    arrival: int
    sender: int
    sequence: int
    body: Any


@cache
def kind_of(named_type: type) -> str:
    """Return the name by which results and scenarios know a type of message or record."""
    return named_type.__name__.lower()


@cache
def restorer(named_type: Any) -> Callable[[Any], Any]:
    """Return a function that gives a named tuple its names back, since msgpack carries only the values.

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


def plain(value: Any) -> Any:
    """Turn a numpy scalar or array into Python values, as msgpack's `default`."""
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be sent; use numbers, strings, lists and dicts")


def pack(value: Any) -> bytes:
    return msgpack.Packer(default=plain, buf_size=1024).pack(value)


def unpack(data: bytes | memoryview) -> Any:
    # Tuples, because the receivers in one process share a decoded message.
    return msgpack.unpackb(data, use_list=False, strict_map_key=False)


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
        names = [field.name for field in dataclasses.fields(self._classes[code])]
        return self._classes[code](**dict(zip(names, self.unpack(data))))
