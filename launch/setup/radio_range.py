"""What `control.reach = "range"` cannot be combined with."""

from collections.abc import Iterator

from ...configs.loading import Loaded
from ...configs.schema import Scenario
from ...controlchannel.medium.radios import LOW_RATE


def check_radio_range(loaded: Loaded) -> None:
    """Refuse a scenario that gives the control radio a range where that has no meaning."""
    if loaded.scenario.control.reach == "range":
        for key, problem in _problems(loaded.scenario):
            raise loaded.refusal(key, problem)


def _problems(scenario: Scenario) -> Iterator[tuple[str, str]]:
    control, otherwise = scenario.control, 'or set control.reach = "all"'
    if scenario.field is None:
        yield "control.reach", 'a range needs positions in metres; add a [field] table, or use "all" or "hops"'
    if control.radio == "ideal":
        yield "control.reach", 'the ideal radio has no range; set control.radio = "802.11a", or use "all" or "hops"'
    if control.radio == LOW_RATE:
        yield "control.radio", f'only 802.11 is modelled with a range; use "802.11a" or "802.11p", {otherwise}'
    if control.mac == "tdma":
        yield "control.mac", f'turns and mini-slots need every node to hear every other; use "csma", {otherwise}'
