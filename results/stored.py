"""Reading what runs and sweeps have stored."""

import csv
import json
from pathlib import Path
from typing import Any

from ..model.errors import BadInput
from .folder import FORMAT
from .storage.finished import open_table
from .tables import text_of


def read_json(path: Path) -> dict[str, Any]:
    try:
        found = json.loads(path.read_bytes())
        version = found["format"]
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}; name a folder that `crvideo run` or `sweep` wrote") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise BadInput(f"{path} is damaged, or is not crvideo's; restore it or repeat the run") from None
    if version != FORMAT:
        raise BadInput(f"{path} has format {version!r} and this release reads {FORMAT}; upgrade crvideo")
    return found


def read_rows(path: Path, text_columns: tuple[str, ...] = ("video", "ending", "metric")) -> list[dict[str, Any]]:
    """A run's table, with numbers as floats and empty cells as None."""
    try:
        with open_table(path) as file:
            return [
                {
                    key: text_of(cell) if key in text_columns else float(cell) if cell else None
                    for key, cell in row.items()
                }
                for row in csv.DictReader(file)
            ]
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}; restore it or repeat the run") from None
    except (ValueError, TypeError, AttributeError, IndexError, csv.Error):
        raise BadInput(f"{path} has been changed since crvideo wrote it; restore it or repeat the run") from None
