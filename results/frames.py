"""A stored folder's tables as pandas DataFrames."""

import csv
from pathlib import Path
from typing import TYPE_CHECKING

from ..model.errors import BadInput
from .storage.finished import open_table
from .tables import text_of

if TYPE_CHECKING:
    from pandas import DataFrame

# Text even where it looks like a number, or like pandas' words for a missing one.
_TEXT_COLUMNS = ("video", "metric", "ending", "digest", "run", "error", "path", "channels", "claim", "unsent", "down")


def read_frame(folder: Path, name: str) -> "DataFrame":
    import pandas

    tables = sorted(path.stem for path in folder.glob("*.csv"))
    if (name := str(name).removesuffix(".csv")) not in tables:
        raise BadInput(f"there is no table {name!r}; use {', '.join(tables)}")
    path = folder / f"{name}.csv"
    try:
        with open_table(path) as file:
            frame = pandas.read_csv(
                file, dtype=dict.fromkeys(_TEXT_COLUMNS, str), keep_default_na=False, na_values=[""]
            )
    except pandas.errors.EmptyDataError:  # the run ended before it could write the header
        return pandas.DataFrame()
    except (OSError, ValueError, IndexError, csv.Error) as error:
        raise BadInput(f"{path} cannot be read ({error}); restore it or repeat the run") from None
    for column in frame.select_dtypes(exclude=["number", "bool"]):
        frame[column] = frame[column].map(text_of, na_action="ignore")
    return frame.rename(columns=text_of)
