"""Square matrices with a row and a column for each node, labelled or not."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...model.errors import BadInput
from ..readers.table import MAX_TITLE_ROWS, Row, Table, note_titles
from ..readers.values import listed, parse_number, plain_name
from .listing import Listing, tidy
from .loss import MEASURE_NAMES

MAX_MATRIX_NODES = 6000

_NO_LINK = ("", "-", "inf", "infinity", "nan", "na", "n/a", "none", "null", "false", "∞")
_FEWEST_UNLABELLED = 3


class Matrix(NamedTuple):
    nodes: list[str]
    values: np.ndarray  # NaN where a cell says that there is no link
    rows: list[Row]
    captions: list[str]  # the corner cell, then the titles and comments above, nearest first
    is_labelled: bool


def find_matrix(table: Table, rows: list[Row], notes: list[str], has_other_header: bool) -> Matrix | None:
    """Under a header that would suit another kind of table, only labels on both sides make a matrix."""
    for titles in range(min(len(rows) - 1, MAX_TITLE_ROWS)):
        first, rest = rows[titles], rows[titles + 1 :]
        matrix = _labelled(table, first, rest, has_other_header)
        if matrix := matrix or (None if has_other_header else _unlabelled(table, [first, *rest])):
            note_titles(titles, notes)
            return matrix._replace(captions=matrix.captions + table.preamble(first)[::-1])
        # A title is narrower than what follows it, or holds words.
        is_worded = all(parse_number(cell) is None for cell in first.cells[:2]) and not has_other_header
        if len(first.cells) >= max(len(rest[0].cells), 2) and not is_worded:
            break
    if rows and not has_other_header:
        _refuse_unmatched_labels(table, rows[0], rows[1:])
    return None


def _refuse_unmatched_labels(table: Table, header: Row, rows: list[Row]) -> None:
    columns, labels = set(header.cells[1:]), {row.cells[0] for row in rows}
    shared = columns & labels
    is_header = parse_number(header.cells[0]) is None and len(labels) == len(rows)
    if is_header and len(shared) >= _FEWEST_UNLABELLED and 2 * len(shared) > len(columns | labels):
        odd = listed(sorted(columns ^ labels))
        raise table.error(header, f"this looks like a matrix, but {odd} lacks a row or a column; give each node both")


def _labelled(table: Table, header: Row, rows: list[Row], needs_row_labels: bool) -> Matrix | None:
    size = len(rows)
    if size < 2 or len(header.cells) not in (size, size + 1):
        return None
    names, corner = [tidy(cell) for cell in header.cells[-size:]], header.cells[:-size]
    if len(set(names)) < size or "" in names:
        return None
    row_names = [tidy(row.cells[0]) for row in rows]
    if set(row_names) == set(names) and (corner or any(len(row.cells) > size for row in rows)):
        if size < _FEWEST_UNLABELLED and corner and parse_number(corner[0]) is not None:
            return None
        rows, skipped = sorted(rows, key=lambda row: names.index(tidy(row.cells[0]))), 1
    elif not corner and not needs_row_labels and size >= _FEWEST_UNLABELLED:
        skipped = 0
    else:
        return None
    values = _values(table.path, rows, skipped)
    if values is None and skipped and size >= _FEWEST_UNLABELLED:
        row = next(row for row in rows if len(row.cells) > size + 1 or None in map(_entry, row.cells[1:]))
        raise table.error(row, f"{listed(row.cells)} is not a label and {size} numbers; mend that row of the matrix")
    if values is None or (not skipped and not (_is_square(rows, 0) and _has_a_matrix_pattern(values))):
        return None
    return Matrix(names, values, rows, corner, True)


def _unlabelled(table: Table, rows: list[Row]) -> Matrix | None:
    size, skipped = len(rows), len(rows[0].cells) - len(rows)
    if size < _FEWEST_UNLABELLED or skipped not in (0, 1) or not _is_square(rows, skipped):
        return None
    names = [tidy(row.cells[0]) if skipped else str(at) for at, row in enumerate(rows)]
    if len(set(names)) < size or (values := _values(table.path, rows, skipped)) is None:
        return None
    if _has_a_matrix_pattern(values):
        return Matrix(names, values, rows, [], bool(skipped))
    if not skipped and size > _FEWEST_UNLABELLED:
        raise table.error(
            rows[0],
            f"this is a square table of {size} by {size} numbers, but its diagonal is not that of an adjacency matrix; "
            "label its rows and columns if it is one, or name every column in a header that begins `source,target`",
        )
    return None


def _is_square(rows: list[Row], skipped: int) -> bool:
    return all(len(row.cells) == len(rows) + skipped for row in rows)


def _has_a_matrix_pattern(values: np.ndarray) -> bool:
    diagonal = set(np.nan_to_num(values.diagonal()).tolist())
    if np.isin(np.nan_to_num(values), (0, 1)).all() or diagonal == {0}:
        return True
    return len(diagonal) == 1 and (len(values) > _FEWEST_UNLABELLED or np.array_equal(values, values.T, equal_nan=True))


def _entry(cell: str) -> float | None:
    word = cell.lower()
    return math.nan if word in _NO_LINK else 1 if word == "true" else parse_number(cell)


def _values(path: Path, rows: list[Row], skipped: int) -> np.ndarray | None:
    """None if a cell is neither a number nor a word for no link."""
    if any(len(row.cells) > len(rows) + skipped for row in rows):
        return None
    if len(rows) > MAX_MATRIX_NODES:
        raise BadInput(f"{path} has more rows than a matrix's limit of {MAX_MATRIX_NODES:,}; list a link a row.")
    known: dict[str, float | None] = {}
    values = np.full((len(rows), len(rows)), math.nan)
    for at, row in enumerate(rows):
        cells = row.cells[skipped:]
        for cell in set(cells).difference(known):
            known[cell] = _entry(cell)
            if known[cell] is None:
                return None
        values[at, : len(cells)] = [known[cell] for cell in cells]
    return values


def list_matrix(matrix: Matrix, table: Table, listing: Listing) -> None:
    listing.format = "an adjacency matrix"
    values = matrix.values.copy()
    np.fill_diagonal(values, math.nan)
    measure = next((name for name in map(plain_name, matrix.captions) if name in (*MEASURE_NAMES, "weight")), None)
    if measure in MEASURE_NAMES:
        is_link = _measured_links(values, measure, listing)
    else:
        is_link = _weighted_links(values, measure is not None, table, listing)
    listing.check_size(len(values), int(is_link.sum()))
    for node, row in zip(matrix.nodes, matrix.rows):
        listing.add_node(node, {}, f"line {row.line}")
    for source, target in np.argwhere(is_link).tolist():
        attributes: dict[str, object] = {measure: values[source, target].item()} if measure in MEASURE_NAMES else {}
        listing.add_link(matrix.nodes[source], matrix.nodes[target], attributes, f"line {matrix.rows[source].line}")
    if not matrix.is_labelled:
        listing.notes.append("The matrix has no labels, so its nodes are numbered from 0.")


def _measured_links(values: np.ndarray, measure: str, listing: Listing) -> np.ndarray:
    """A pair that gets nothing through is no link. If one way works, the other is kept to count against it."""
    if MEASURE_NAMES[measure] == "loss":
        whole = 100 if measure.endswith(("percent", "pct")) else 1
        if (values > whole).any():
            advice = ", or call them `loss%` if they are percentages" * (whole == 1)
            raise BadInput(f"{listing.path} has losses above {whole}; give numbers from 0 to {whole}{advice}.")
        works = values < whole
        if works.sum() == len(values) * (len(values) - 1) and ((values == 0) & (values.T == 0)).any():
            listing.notes.append(
                "Warning: a loss of 0 was taken as a perfect link, so the matrix links every pair of nodes; "
                f"write {whole} where there is no link."
            )
    else:
        works = values > 0
    is_triangular = not np.tril(works).any() or not np.triu(works).any()
    if MEASURE_NAMES[measure] == "etx" or is_triangular:
        return works
    return (works | works.T) & ~np.isnan(values)


def _weighted_links(values: np.ndarray, are_weights: bool, table: Table, listing: Listing) -> np.ndarray:
    values[values == -1] = math.nan
    is_link = values > 0
    entries = values[~np.isnan(values)]
    if (entries < 0).any():
        raise BadInput(
            f"{table.path} is a matrix with negative entries, such as signal strengths, which do not say which nodes "
            "are linked; give a matrix of 0 and 1, or one of delivery ratios under the line `# pdr`."
        )
    if np.isin(entries, (0, 1)).all():
        return is_link
    if listing.reach is not None:
        listing.format, listing.is_linked_by_reach = "a matrix of distances", True
        listing.notes.append(f"Nodes up to {listing.reach:g} apart were linked (topology.range); 0 means no link.")
        return is_link & (values <= listing.reach)
    captions = "`# pdr`, `# loss`" if entries.max() <= 1 else "`# etx`, `# pdr%`, `# loss%`"
    name_it = f"start the file with a line that says what they are: {captions}, or `# weight` to ignore them"
    if not are_weights and entries.max() <= 1:
        raise BadInput(f"{table.path} is a matrix of fractions, which could be losses or delivery ratios; {name_it}.")
    if not are_weights and (is_link | is_link.T).sum() == len(values) * (len(values) - 1):
        raise BadInput(
            f"{table.path} is a matrix with a number for every pair of nodes; if they are distances, set "
            f"topology.range to link the near ones, and otherwise {name_it}."
        )
    advice = "" if are_weights else f"; if the sizes matter, {name_it}"
    listing.notes.append(f"Every entry above 0 was taken as a link, and its size ignored{advice}.")
    return is_link
