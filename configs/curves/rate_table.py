"""Tables of rate and PSNR."""

import re
import unicodedata
from decimal import Decimal
from itertools import islice

from ...model.errors import BadInput
from ..readers.table import Row, Table
from ..readers.values import listed, parse_number, plain_name, quoted

_UNIT = re.compile(
    r"(?:(?<![a-z])|(?<=rate))(?P<prefix>kilo|mega|[kmg])?[ _-]?"
    r"(?:(?P<letter>b)(?P<per>ps|/s(?:ec)?|_s)|bits?(?: ?/ ?|[ _]per[ _]|[_p])s(?:ec(?:ond)?)?)(?![a-z])",
    re.IGNORECASE,
)
_FACTORS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_MULTIPLIER = re.compile(r"(10+|10(\^|\*\*)?[\d³⁶]|1e\d|thousands?|millions?)( of)?[ _]*$", re.IGNORECASE)
_AMOUNT = re.compile(r"(.*\d\.?)\s*(\D*)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_THOUSANDS_SPACE = re.compile(r"(?<=\d)[ '](?=\d{3}(?!\d))")
_NOT_TOTAL_RATE = re.compile(r"frame|fps|loss|error|sampl|enh|delta|increment")
_LUMA = re.compile(r"(?<![a-z])(y|luma)(?![a-z])|^ypsnr|psnry(?!uv)", re.IGNORECASE)
_CHROMA = re.compile(r"(u|v|cb|cr)psnr.*|psnr(u|v|cb|cr)(db)?")
_SERIES_NAMES = ("clip", "video", "sequence", "codec", "encoder")
_EXAMPLE = "`rate_kbps,psnr_db`"


def read_rows(table: Table, limit: int, notes: list[str]) -> list[tuple[float, float, str]]:
    """The bit/s, PSNR and line of each row."""
    header = table.find_header(lambda cells: bool(_rate_columns(cells) and _psnr_columns(cells)), notes)
    header = header or _implied_header(table)
    rate_column = _only(table, header, _rate_columns(header.cells), "rate")
    psnr_column = _only(table, header, _psnr_columns(header.cells), "PSNR")
    rows = list(islice(table.body(header), limit + 1))
    if len(rows) > limit:
        raise BadInput(f"{table.path} has more rows than the limit of {limit:,}; give fewer points.")
    factor = _factor(table, header, header.cells[rate_column])
    if rows and _UNIT.fullmatch(rows[0].cell(rate_column).strip("()[]")):
        factor = _agreed_factor(table, rows[0], rows[0].cell(rate_column), factor)
        del rows[0]
    _refuse_several_curves(table, header, rows)
    _refuse_thousands(table, rows, rate_column, psnr_column)
    notes.append(
        f"Rates come from {quoted(header.cells[rate_column])} and PSNR from {quoted(header.cells[psnr_column])}."
    )
    return [
        (_rate(table, row, rate_column, factor), _psnr(table, row, psnr_column), f"line {row.line}") for row in rows
    ]


def _rate_columns(cells: list[str]) -> list[int]:
    names = {at: plain_name(cell) for at, cell in enumerate(cells) if not cell[:1].isdigit()}
    columns = [
        at
        for at, name in names.items()
        if ("rate" in name or _UNIT.search(cells[at])) and "psnr" not in name and not _NOT_TOTAL_RATE.search(name)
    ]
    return [at for at in columns if re.search("total|cumulative", names[at])] or columns


def _psnr_columns(cells: list[str]) -> list[int]:
    names = [plain_name(cell) for cell in cells]
    columns = [at for at, name in enumerate(names) if "psnr" in name and not _CHROMA.fullmatch(name)]
    luma = [at for at in columns if _LUMA.search(cells[at])]
    return luma or columns or [at for at, name in enumerate(names) if name in ("db", "quality", "qualitydb")]


def _implied_header(table: Table) -> Row:
    """A header for two bare columns, which only cells like `500 kb/s` can tell apart."""
    first = next(table.rows(), Row(1, []))
    has_unit = [cell[:1].isdigit() and bool(_UNIT.search(cell)) for cell in first.cells]
    if sorted(has_unit) != [False, True]:
        raise BadInput(
            f"{table.path} has no header that names a rate and a PSNR, and is not a JSVM log "
            f"(line {first.line} is {listed(first.cells) or 'empty'}); "
            f"put a header that gives the unit, such as {_EXAMPLE}, just above the numbers, in place of any other."
        )
    return Row(first.line - 1, ["rate" if is_rate else "PSNR" for is_rate in has_unit])


def _only(table: Table, header: Row, columns: list[int], quantity: str) -> int:
    if len(columns) > 1:
        names = listed(header.cells[column] for column in columns)
        raise table.error(header, f"{names} could each be the {quantity}; keep one")
    return columns[0]


def _refuse_several_curves(table: Table, header: Row, rows: list[Row]) -> None:
    for column, name in enumerate(header.cells):
        if plain_name(name) in _SERIES_NAMES:
            series = sorted({row.cell(column).casefold() for row in rows} - {""})
            if len(series) > 1:
                raise table.error(header, f"{quoted(name)} holds {listed(series)}; give each curve its own file")


def _refuse_thousands(table: Table, rows: list[Row], rate_column: int, psnr_column: int) -> None:
    """1,250 and 1.250 are read as decimals only where the rest of the file shows that to be their mark."""
    amounts = [_split(row.cell(column))[0] for row in rows for column in (rate_column, psnr_column)]
    certain = [amount for at, amount in enumerate(amounts) if at % 2 or not _THOUSANDS.fullmatch(amount)]
    marks = {mark for amount in certain for mark in ".," if amount.count(mark) == 1}
    if not marks and table.separator != ";":
        marks = {"."}
    for row, amount in zip(rows, amounts[::2]):
        if (match := _THOUSANDS.fullmatch(amount)) and marks != {match[1]}:
            raise table.error(
                row,
                f"the mark in {quoted(amount)} could separate thousands or decimals; "
                f"write {amount.replace(match[1], '')} or {amount.replace(',', '.')}0",
            )


def _split(cell: str) -> tuple[str, str]:
    """A cell's number and its unit."""
    match = _AMOUNT.fullmatch(unicodedata.normalize("NFKC", cell))
    return (_THOUSANDS_SPACE.sub("", match[1]), match[2]) if match else (cell, "")


def _factor(table: Table, row: Row, text: str) -> int | None:
    unit = _UNIT.search(text)
    if unit is None:
        return None
    if unit["letter"] == "B" and unit["per"] != "PS":
        raise table.error(row, f"{quoted(unit[0])} could mean bytes; give rates in bits, as kb/s or Mb/s")
    if _MULTIPLIER.search(text[: unit.start()]):
        raise table.error(row, f"{quoted(text)} scales its unit; give rates in plain b/s, kb/s or Mb/s")
    return _FACTORS[(unit["prefix"] or "")[:1].lower()]


def _agreed_factor(table: Table, row: Row, unit: str, column_factor: int | None) -> int | None:
    factor = _factor(table, row, unit)
    if column_factor and factor != column_factor:
        raise table.error(row, f"the unit {quoted(unit)} is not the header's; give the unit in one place")
    return factor


def _rate(table: Table, row: Row, column: int, factor: int | None) -> float:
    amount, unit = _split(row.cell(column))
    number = parse_number(amount)
    if number is None or (unit and not _UNIT.fullmatch(unit)):
        raise table.error(row, f"the rate {quoted(row.cell(column))} is not like `500` or `500 kb/s`; mend it")
    if unit:
        factor = _agreed_factor(table, row, unit, factor)
    if factor is None:
        raise table.error(
            row,
            f"the rate {quoted(amount)} has no unit; put b/s, kb/s or Mb/s in the header, as in {_EXAMPLE}, "
            "or in each cell, as in `500 kb/s`",
        )
    # In decimal, so that 1.001 Mb/s and 1001 kb/s are the same number.
    return float(Decimal(repr(number)) * factor)


def _psnr(table: Table, row: Row, column: int) -> float:
    amount, unit = _split(row.cell(column))
    number = parse_number(amount)
    if number is None or unit.lower() not in ("", "db"):
        raise table.error(row, f"the PSNR {quoted(row.cell(column))} is not a finite number of dB; mend it")
    return number
