"""What the columns of a table without a header behave like. Nothing here guesses: a doubt is put into words."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import networkx as nx

from ..readers.table import Row
from ..readers.values import parse_number, quoted

_MOMENT = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{4}.*|\d\d?:\d\d(:\d\d([.,]\d+)?)?")
# Fewer rows than this have no pattern to go by.
_FEWEST_ROWS = 3
_MOST_LOOP_SHARE = 0.1
_MOST_PIECES_A_LINK = 0.15
_FULL_SHARE = 0.9


def is_id_number(number: float | None) -> bool:
    return number is not None and number >= 0 and number % 1 == 0


def has_ids(rows: list[Row]) -> bool:
    """Whether the first column names each row."""
    names = [row.cells[0] for row in rows]
    numbers = [number for name in names if (number := parse_number(name)) is not None]
    return len(set(names)) == len(names) and all(map(is_id_number, numbers)) and not any(map(_MOMENT.fullmatch, names))


def holds_positions(rows: list[Row], is_expected: bool) -> bool:
    """Whether the rows are `x y`, `id x y` or `id x y z`. Whole numbers alone cannot show it, unless `is_expected`."""
    width = len(rows[0].cells)
    if width > 4 or (width > 2 and not has_ids(rows)):
        return False
    coordinates = [[parse_number(cell) for cell in row.cells[width > 2 :]] for row in rows]
    if any(None in point for point in coordinates):
        return False
    if width == 2:
        # Beside a column that counts the rows, the other is a reading and not a coordinate.
        return is_expected or not any(all(map(is_id_number, column)) for column in zip(*coordinates))
    is_named = all(parse_number(row.cells[0]) is None for row in rows)
    return is_expected or is_named or not all(is_id_number(point[0]) for point in coordinates)


def doubt_about_links(rows: list[Row]) -> str | None:
    """Why the first two columns may not be the ends of links."""
    columns = [[row.cells[at] for row in rows] for at in (0, 1)]
    numbers = [[parse_number(cell) for cell in column] for column in columns]
    for at, (column, values) in enumerate(zip(columns, numbers), 1):
        for cell, value in zip(column, values):
            if _MOMENT.fullmatch(cell) or (value is not None and not is_id_number(value)):
                return f"column {at} holds {quoted(cell)}, which is more like a measurement or a time than a node"
    if len(rows) < _FEWEST_ROWS:
        return None
    if len(rows[0].cells) > 2 and {*numbers[0], *numbers[1]} - {None} == {0, 1}:
        return "the first two columns' numbers are only 0 and 1, as in a matrix that is damaged or not square"
    are_numbers = [None not in values for values in numbers]
    for at, other in ((0, 1), (1, 0)):
        if are_numbers[other] and not any(value is not None for value in numbers[at]):
            return (
                f"column {at + 1} holds words such as {quoted(columns[at][0])} while column {other + 1} holds numbers"
            )
    return _doubt_about_numbers(rows, *numbers) if all(are_numbers) else _doubt_about_network(rows, *columns)


def _doubt_about_numbers(rows: list[Row], firsts: Sequence[Any], seconds: Sequence[Any]) -> str | None:
    counts_rows = all(after == before + 1 for before, after in pairwise(firsts))
    is_chain = all(abs(second - first) == 1 for first, second in zip(firsts[:-1], seconds))
    if counts_rows and not is_chain and len(rows[0].cells) > 2:
        return "column 1 only counts the rows, as in a list of positions or readings"
    if set(firsts).isdisjoint(seconds) and min(len(set(firsts)), len(set(seconds))) > 1:
        return "no number is in both of the first two columns, as nodes' numbers would be"
    return _doubt_about_network(rows, firsts, seconds)


def _doubt_about_network(rows: list[Row], firsts: Sequence[Any], seconds: Sequence[Any]) -> str | None:
    graph = nx.Graph(zip(firsts, seconds))
    loops, nodes = nx.number_of_selfloops(graph), len(graph)
    if loops > 1 and loops >= _MOST_LOOP_SHARE * graph.number_of_edges():
        return f"{loops:,} nodes would be linked to themselves"
    pieces = nx.number_connected_components(graph)
    if pieces >= max(_FEWEST_ROWS, _MOST_PIECES_A_LINK * len(rows)):
        return f"its {len(rows):,} rows would make a network in {pieces:,} pieces"
    later = {tuple(row.cells[2:]) for row in rows}
    is_full = nodes > _FEWEST_ROWS and graph.number_of_edges() - loops >= _FULL_SHARE * nodes * (nodes - 1) / 2
    if is_full and (len(later) > 1 or loops == nodes):
        return "it lists nearly every pair of nodes, so a column without a name must be what tells the links apart"
    if len(later) > 1 and len(rows[0].cells) == 3 and any(parse_number(value) == 0 for (value,) in later):
        return "column 3 holds zeros, which could mean perfect links or none"
    return None
