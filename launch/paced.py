"""A run on the paced clock: the virtual clock, run a slot at a time as real time allows."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from itertools import count
from threading import Event
from typing import Any

from ..controlchannel.codec import Frame, pack
from ..controlchannel.plan import NEVER
from ..controlchannel.records import Record
from ..controlchannel.topics import direct_to
from ..live.datagrams.gateway import carrying_datagrams
from ..live.datagrams.sockets import Ends
from ..live.feed import SlotBatch
from ..live.mailbox import open_mailbox
from ..live.run import LiveRun
from ..live.steering import Pacer, Steering
from .folder_writer import FolderWriter
from .injection import Injector
from .setup.preparation import Setup
from .workers.stepping import Stepper


def for_the_page(setup: Setup) -> Setup:
    """Check that the live page can be served, and have the agents record what it shows."""
    from ..live.page import require

    require()
    return setup.with_settings(recording=replace(setup.agents.settings.recording, live=True))


class PacedRun:
    """It observes the run in front of the writer, in order to pass each slot's records on."""

    def __init__(
        self, writer: FolderWriter, steering: Steering, slowdown: Any, stop: Event, tell: Callable[[str], None]
    ) -> None:
        setup, self._writer = writer.setup, writer
        graph = setup.network.graph if setup.network else None
        known = setup.loaded, setup.world, setup.protocol, setup.roster, graph
        self._live = LiveRun(steering, *known, writer.recorder, writer.folder, tell, observers=[writer.sink])
        self._injector = Injector(setup, writer.folder, writer.set_faults)
        self._pacer = Pacer(steering, self._injector, slowdown, stop)
        self._records: list[Record] = []
        self._inputs_sent = count(1)

    @contextmanager
    def open(self, serve: bool, datagram_ends: Mapping[int, Ends]) -> Iterator[None]:
        """Let the outside world reach the run."""
        with ExitStack() as stack:
            stack.callback(lambda: self._writer.undigested.update(pace=self._pacer.summary()))
            stack.enter_context(open_mailbox(self._live.folder, self._live.steering))
            stack.enter_context(closing(self._pacer))
            if datagram_ends:
                stack.enter_context(carrying_datagrams(self._live, datagram_ends))
            if serve:
                from ..live.page import serving

                stack.enter_context(serving(self._live))
                stack.enter_context(closing(self._pacer))  # first, so that the page can say that the run has ended
            yield

    def drive(self, stepper: Stepper) -> None:
        """Run each slot when real time reaches its start, and return when real time reaches the run's end."""
        timing, injector = self._live.world.timing, self._injector
        injector.stepper = stepper
        for slot in range(timing.slots + 1):
            start = injector.now = slot * timing.slot
            self._pacer.wait_until(start, stepper.keep_in_touch)
            inputs = self._inputs(start)
            if slot < timing.slots:
                stepper.run_until(start + timing.slot, inputs)
                records, self._records = self._records, []
                self._pacer.publish(SlotBatch(slot, records), start + timing.slot)

    def _inputs(self, time: int) -> Sequence[Frame]:
        return [self._frame(time, agent, body) for source in self._live.inputs for agent, body in source(time)]

    def _frame(self, arrival: int, agent: int, body: Any) -> Frame:
        """Wrap input as a signal from the air, numbered so that it comes in order and before the air's own."""
        setup = self._injector.setup
        kind, sent = setup.assembly.message_types.index(type(body)), arrival - setup.world.timing.radio_delay
        sequence = next(self._inputs_sent) - NEVER
        return Frame(sent, setup.roster.air, sequence, kind, sent, NEVER, pack(body), direct_to([agent]), 0, NEVER, "")

    def begin(self) -> None:
        for observer in self._live.observers:
            observer.begin()

    def take(self, arrived: Iterable[Record], counts: Mapping[str, int] | None) -> None:
        arrived = list(arrived)
        self._records += arrived
        for observer in self._live.observers:
            observer.take(arrived, counts)

    def advance(self, time: int) -> None:
        for observer in self._live.observers:
            observer.advance(time)
