"""What all slots of a picture share. assets/picture.js draws it, in a report's replay and on the live page."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..drawing.style import PRICE_SHADES, colour, shortened
from .faults import jammed_channels, kind_words
from .field import FieldView, cell_view, distance_words
from .network import NetworkView

_MAP_SIZE = 1000
_MOST_SUBSCRIBERS = 300
_LONGEST_NAME = 60
_LONGEST_TARGET = 100


class Scene:
    """The agents that a picture draws, and where. `layout` is that part of a run's detail."""

    def __init__(self, layout: Mapping[str, Any], drawn: Mapping[int, dict[str, Any]], field: FieldView | None) -> None:
        self.layout, self.field = layout, field
        # Sources, heads and the station are drawn too, if only as marks, so that faults can be shown on them.
        others = {
            agent: {"name": name}
            for agent, name in enumerate(layout["agents"])
            if not name.startswith(("node:", "subscriber:"))
        }
        self.agents = {**drawn, **others}
        self.number_of = {agent: number for number, agent in enumerate(self.agents)}
        self._shapes: dict[str, Any] = {}

    @staticmethod
    def of_network(layout: Mapping[str, Any], view: NetworkView) -> "Scene":
        nodes = {
            node: {"name": view.nodes[node]["id"][:_LONGEST_NAME], "network": view.nodes[node]["network"]}
            for node in view.at
        }
        scene = Scene(layout, nodes, view.field)
        scene._place(view.at)
        movers = view.field.tracks if view.field else {}
        scene._shapes |= {
            "kind": "multihop",
            "links": [scene.numbers(link) for link in view.links if movers.keys().isdisjoint(link)],
            "priceShades": PRICE_SHADES,
            "ends": [scene.numbers(ends) for ends in view.ends.values()],
        }
        return scene

    @staticmethod
    def of_cell(layout: Mapping[str, Any], groups: Sequence[int], best_scheme: int) -> "Scene":
        """`groups` has the group of each subscriber. A large cell is drawn as an even sample of them."""
        drawn = range(0, len(groups), math.ceil(len(groups) / _MOST_SUBSCRIBERS))
        field = cell_view(layout, drawn.step)
        scene = Scene(layout, {one: {"name": f"subscriber:{one}", "group": groups[one]} for one in drawn}, field)
        if field:
            scene._place(field.places)
        scene._shapes |= {"kind": "multicast", "bestScheme": max(best_scheme, 1)}
        return scene

    def _place(self, places: Mapping[int, Sequence[float]]) -> None:
        points = list(places.values())
        low, high = (self.field.low, self.field.high) if self.field else (np.min(points, 0), np.max(points, 0))
        self._top_left, self._scale = (float(low[0]), float(high[1])), _MAP_SIZE / float(max(high - low) or 1)
        for agent, point in places.items():
            self.agents[agent]["at"] = self.on_map(point)
        if self.field:
            self._shapes["field"] = self._field_shapes(self.field)

    def on_map(self, point: Sequence[float] | None) -> tuple[int, int] | None:
        """Turn a position into the map's units, which count from its top left. An absent node has none."""
        left, top = self._top_left
        return None if point is None else (self._units(point[0] - left), self._units(top - point[1]))

    def _units(self, metres: float) -> int:
        return round(float(metres) * self._scale)

    def _outline(self, corners: np.ndarray) -> str:
        """Write a polygon as SVG does, to a tenth of the map's unit."""
        points = (corners - self._top_left) * (self._scale, -self._scale)
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)

    def _field_shapes(self, field: FieldView) -> dict[str, Any]:
        quarter = max(field.high - field.low) / 4
        power = 10 ** math.floor(math.log10(quarter))
        ruler = max(step * power for step in (1, 2, 5) if step * power <= quarter)
        transmitters = [
            {
                "at": self.on_map(one.position),
                "beyond": field.beyond_edge(one),
                "channels": one.channels,
                "protected": self._units(one.protected),
                "harmful": self._units(field.harmful_within(one)),
                "outlines": {
                    "zone": self._outline(field.disc(one.position, one.protected)),
                    "harmful": self._outline(field.disc(one.position, field.harmful_within(one))),
                    "heard": self._outline(field.disc(one.position, field.heard_within(one))),
                },
            }
            for one in field.transmitters
        ]
        sent, needed = field.stored["power_dbm"], field.stored.get("sensitivities_dbm", ())
        return {
            "size": [self._units(side) for side in field.high - field.low],
            "ruler": {"length": self._units(ruler), "text": distance_words(ruler)},
            "movers": self.numbers(field.tracks),
            "transmitters": transmitters,
            "station": self.on_map(field.station),
            "schemeReaches": [self._units(field.reach(sent, least)) for least in needed],
        }

    def numbers(self, agents: Iterable[int]) -> list[int]:
        """Return the picture's numbers for those of these agents that it draws."""
        return [self.number_of[agent] for agent in agents if agent in self.number_of]

    def data(self, videos: Sequence[str], channels: int) -> dict[str, Any]:
        return {
            **self._shapes,
            "agents": list(self.agents.values()),
            "slotSeconds": self.layout["slot_s"],
            "slotsPerGop": round(self.layout["gop_s"] / self.layout["slot_s"]),
            "channels": channels,
            "videos": [{"name": name, "colour": colour(number)} for number, name in enumerate(videos)],
        }

    def fault(self, fault: Mapping[str, Any], channels: int) -> dict[str, Any]:
        """Describe one of a detail's faults for the picture. `struck` has a digit for each agent that is drawn."""
        # Marking everyone for a worse channel would hide the agents that other faults strike.
        everywhere = fault["kind"] in ("loss", "delay") and fault["target"] == "all"
        struck = set() if everywhere else set(fault.get("agents", ()))
        end = "to the end of the run" if fault["until_s"] is None else f"until {fault['until_s']:g} s"
        target = shortened(fault["target"], _LONGEST_TARGET)
        return {
            "text": f"{kind_words(fault)}: {target}, from {fault['at_s']:g} s {end}",
            "jams": jammed_channels(fault, channels),
            "deafens": fault["kind"] in ("crash", "kill"),
            "struck": "".join("01"[agent in struck] for agent in self.agents),
        }
