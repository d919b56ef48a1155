"""A workbook's sheets as CSV text, so that every reader of tables takes workbooks too.

This runs in a process of its own, and so imports little.
"""

import csv
import io
from datetime import datetime, time, timedelta
from typing import Any

from ingest.readers.limits import LARGEST_UNPACKED, MOST_CELLS, MOST_COLUMNS


class WorkbookError(Exception):
    """The message says why it cannot be read."""


def sheets_as_text(content: bytes) -> dict[str, str]:
    """The sheets that are not empty, by name. A row's number is its line's."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    texts, cells = dict[str, str](), 0
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            height, width = (last + 1 for last in sheet.end or (-1, -1))
            cells += height * width
            if width > MOST_COLUMNS or cells > MOST_CELLS:
                raise WorkbookError(
                    f'The sheet "{name}" has {height:,} rows and {width:,} columns. The limits are '
                    f"{MOST_COLUMNS:,} columns and {MOST_CELLS:,} cells. Split it, or save as CSV."
                )
            if height:
                texts[name] = _as_csv(sheet.to_python(skip_empty_area=False))
            if sum(map(len, texts.values())) > LARGEST_UNPACKED:
                raise WorkbookError("The workbook holds too much text. Send it in parts.")
    except PasswordError:
        raise WorkbookError("The workbook has a password. Save it without one.") from None
    except (CalamineError, OSError, ValueError, OverflowError):
        raise WorkbookError(
            "The file is a damaged workbook, or another kind of document. Save its table as CSV."
        ) from None
    return {name: text for name, text in texts.items() if text.strip(",\n ")}


def _as_csv(cells: list[list[Any]]) -> str:
    rows = [[_as_text(cell) for cell in row] for row in cells]
    if not any(cell for row in rows for cell in row[1:]):  # Text that was never split in columns.
        return "\n".join(row[0] for row in rows)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _as_text(cell: Any) -> str:
    # A sheet keeps a time as a fraction of a day, and 08:00 can come back as 07:59:59.999.
    half_second = timedelta(seconds=0.5)
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime) and cell.year < datetime.max.year:
        return (cell + half_second).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod((cell + half_second) // timedelta(seconds=1), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell).replace("\r", " ").replace("\n", " ")
