"""Find the table among a file's rows: its header, and the rows that hold data."""

import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from densenet_lib.inputs.cells import Column, Exact, Remarks, Row, counted, some_of
from densenet_lib.inputs.clock import is_time
from densenet_lib.inputs.files import InputError
from densenet_lib.inputs.headings import is_total, role
from densenet_lib.inputs.numerals import is_number

MAX_COLUMNS = 1000
# The layout is judged from this many rows. Every row is then checked against it.
_SAMPLE_ROWS = 3000
_COMMENT = re.compile(r"//|#(?!N/A|[A-Z/0]+[!?]|#+$)")  # but not a spreadsheet's #REF! or ####
_UNIT = re.compile(r"[(\[].*[)\]]|%|-|h|hh:mm(:ss)?|[kMGT]?(b|B|bit)(ps|/s)?|")


def is_value(cell: str) -> bool:
    """Whether a cell holds a number or a time, not words."""
    return len(cell) < 100 and (is_number(cell) or is_time(cell))


class NoTableError(InputError):
    """The rows hold nothing like a table of times and loads."""


class Table:
    """A header and the rows below it. ``delimiter`` is empty for a workbook's sheet."""

    def __init__(self, rows: Iterator[Row], delimiter: str) -> None:
        self._rest = (row for row in rows if "".join(row[1]).strip())
        self.delimiter = delimiter
        head = [_stripped(row) for row in islice(self._rest, _SAMPLE_ROWS)]
        header, start = _find_header(head[:300])
        self._skipped = [number for number, cells in head[:start] if cells is not header]
        self._header, self._head = header, head[start:]
        body = [row for row in self._head if _is_data(row[1]) and row[1] != header]
        body = [row for row in body if not is_total(row[1][0])] or body or self._head
        self._usual_width = Counter(len(cells) for _, cells in body).most_common(1)[0][0]
        width = max(self._usual_width, len(header))
        if not delimiter:
            width = max(width, *(len(cells) for _, cells in body))
        names = [unicodedata.normalize("NFC", " ".join(cell.split())) for cell in header]
        if names and len(names) == width - 1 and delimiter not in ("", ",") and _counts_rows(body):
            names.insert(0, "")  # R writes no name, and no delimiter, above its row numbers
        self._named_width = len(names) or self._usual_width
        #: The header's cells, empty where a column has no name.
        self.headings = [re.sub(r"^# *(?=\w)", "", name) for name in names]
        self.headings += [""] * (width - len(names))
        #: The first rows of each column.
        self.sample = [
            Column(self.name(index), [_cell(cells, index) for _, cells in body], [])
            for index in range(width)
        ]
        for row in body:
            self._check_width(row)

    def name(self, index: int) -> str:
        """A column's heading, or else its number."""
        return self.headings[index] or f"column {index + 1}"

    def columns(self, load: int, times: Sequence[int], remarks: Remarks) -> list[Column]:
        """The whole of the load column and of the time columns. The rows can be read only once."""
        numbers = array("q")
        kept: dict[int, list[str]] = {index: [] for index in (load, *times)}
        for number, cells in self._data_rows(load, times[0], max(kept)):
            numbers.append(number)
            for index, column in kept.items():
                cell = cells[index]
                column.append(cell if type(cell) is Exact else cell.strip())
        if not numbers:
            raise InputError(f"no row has a load in {self.sample[load].title}.")
        if skipped := sorted(self._skipped):
            remarks.notes.append(
                f"Skipped {counted(len(skipped), 'row')} of titles, comments or totals: "
                f"{'row' if len(skipped) == 1 else 'rows'} {some_of(skipped)}."
            )
        return [Column(self.name(index), kept[index], numbers) for index in (load, *times)]

    def _data_rows(self, load: int, time: int, last: int) -> Iterator[Row]:
        """The rows below the header, less comments, repeated headers, totals and a footer."""
        footer: list[Row] = []
        labels = Counter(cells[0] for _, cells in self._head)
        for number, cells in chain(self._head, self._rest):
            label = cells[0]
            ordinary = (
                last < len(cells) == self._usual_width <= self._named_width
                and cells[time][:1].isdigit()
                and cells[load]
                and (label[:1].isdigit() or (labels[label] > 1 and label[:1] != "#"))
            )
            if not ordinary:
                _, written = _stripped((number, cells))
                cells = written + [""] * (last + 1 - len(written))
                timed = is_value(cells[time])
                is_comment = _COMMENT.match(cells[0]) or written == self._header
                if is_comment or (not timed and any(map(is_total, cells))):
                    self._skipped.append(number)
                    continue
                only_words = not timed and not is_number(cells[load])
                if only_words or (labels[label] <= 1 and is_total(label)):
                    footer.append((number, cells))
                    continue
                self._check_width((number, written), load)
            if footer:  # it was none, since data follows; the cell readers will judge it
                yield from footer
                footer.clear()
            yield number, cells
        self._skipped += [number for number, _ in footer]

    def _check_width(self, row: Row, load: int | None = None) -> None:
        number, cells = row
        split_load = (
            self.delimiter == ","
            and load is not None
            and len(cells) > self._usual_width
            and _cell(cells, load + 1).isdigit()
        )
        if split_load or (self.delimiter and any(cells[self._named_width :])):
            raise InputError(
                f"the row has {len(cells)} cells, where the table has {self._named_width} columns. "
                f"Name every column, and put quotes round a cell that holds {self.delimiter!r}, "
                "such as a number with a decimal comma or a thousands separator.",
                f"row {number}",
            )


def _stripped(row: Row) -> Row:
    number, cells = row
    if len(cells) > MAX_COLUMNS:
        if any(cells[MAX_COLUMNS:]):
            raise InputError(
                f"the row passes the limit of {MAX_COLUMNS:,} columns. Export fewer.",
                f"row {number}",
            )
        cells = cells[:MAX_COLUMNS]
    return number, [cell if type(cell) is Exact else cell.strip() for cell in cells]


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _is_data(cells: list[str]) -> bool:
    return not _COMMENT.match(cells[0]) and len(list(islice(filter(is_value, cells), 2))) == 2


def _counts_rows(body: list[Row]) -> bool:
    return all(cells[0] == str(count) and cells[-1] for count, (_, cells) in enumerate(body, 1))


def _find_header(head: list[Row]) -> tuple[list[str], int]:
    """The header's cells, if there is one, and the index of the first row of data."""
    rows = [cells for _, cells in head]
    values = [
        set() if _COMMENT.match(cells[0]) else {i for i, cell in enumerate(cells) if is_value(cell)}
        for cells in rows
    ]
    patterns = Counter(frozenset(found) for found in values if len(found) >= 2)
    if not patterns:
        raise NoTableError(
            "no row holds both a time and a load. The table needs a column of each, as in "
            "'hour,load' and then '0,90', with a comma, semicolon or tab between them. "
            "Times may be like 4, 04:30, 4 pm or 2024-01-31 04:30."
        )
    usual = patterns.most_common(1)[0][0]
    complete = [index for index, found in enumerate(values) if found >= usual]
    # A title can hold two dates or numbers, but then words follow it.
    first = next((index for index in complete if all(values[index + 1 : index + 2])), complete[0])

    def is_header(index: int) -> bool:
        cells = [_cell(rows[index], column) for column in sorted(usual)]
        if _COMMENT.match(rows[index][0]) and len(rows[index]) != len(rows[first]):
            return False
        if values[index] & usual:  # as in "hour,2023,2024"
            return all(cells[1:]) and not is_value(cells[0]) and role(cells[0]) == "time"
        return any(cells[1:])

    above = range(first - 1, -1, -1)
    headers = [index for index in above if is_header(index)]
    # Prefer a header to a comment below it, and to a row of units.
    named = [index for index in headers if not _COMMENT.match(rows[index][0])] or headers
    if len(named) > 1 and all(map(_UNIT.fullmatch, rows[named[0]])):
        return rows[named[1]], named[0] + 1
    if named:
        return rows[named[0]], named[0] + 1
    # With no header, a row that starts like the data is data, even if its load is unreadable.
    while first and min(usual) in values[first - 1] and len(rows[first - 1]) > 1:
        first -= 1
    return [], first
