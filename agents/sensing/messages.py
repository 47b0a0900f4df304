"""What is said about sensing, besides the reports, verdicts and testimonies that fusion itself defines."""

from typing import NamedTuple

from ...model.sensing.beliefs import Report
from ...solvers.fusion.testimony import Testimony
from ...solvers.fusion.verdict import Verdict


class Ask(NamedTuple):
    """A source has missed a head's verdict."""

    slot: int


class Standby(NamedTuple):
    """A deputy promises its head to give no verdict on these slots."""

    first: int
    slots: int


SENSING_MESSAGES = (Report, Verdict, Ask, Testimony, Standby)
