"""The rows of a CSV or TSV file."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from densenet_lib.inputs.cells import Row
from densenet_lib.inputs.files import InputError, decode
from densenet_lib.inputs.layout import MAX_COLUMNS, is_value

MAX_ROWS = 5_000_000
_MAX_LINE_LENGTH = 100_000
# A comma is often a decimal mark, and a space part of a cell, so they are tried last.
_DELIMITERS = "\t;|, "


def delimited_rows(data: bytes) -> tuple[Iterator[Row], str]:
    """The rows of a text table, and the character between its cells."""
    text = decode(data).replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n") + "\n"
    if text.count("\n") > MAX_ROWS:
        raise InputError(
            f"the file passes the limit of {MAX_ROWS:,} rows. Export fewer days or longer steps."
        )
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.I)
    if declared and declared[1] in _DELIMITERS:
        return islice(_rows(text, declared[1]), 1, None), declared[1]
    lines = list(islice(filter(str.strip, _lines(text)), 300))
    common = any(2 * sum(mark in line for line in lines) > len(lines) for mark in _DELIMITERS[:-1])
    marks = _DELIMITERS[:-1] if common else _DELIMITERS
    scores = {mark: sum(_holds_data(line, mark) for line in lines) for mark in marks}
    best = max(scores.values())
    delimiter = next(mark for mark, score in scores.items() if score >= 0.6 * best)
    return _rows(text, delimiter), delimiter


def _holds_data(line: str, delimiter: str) -> bool:
    cells = next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True), [])
    return len(list(islice(filter(is_value, map(str.strip, cells[:MAX_COLUMNS])), 2))) == 2


def _lines(text: str) -> Iterator[str]:
    for number, line in enumerate(re.finditer(r".*\n", text), 1):
        if line.end() - line.start() > _MAX_LINE_LENGTH:
            raise InputError(
                f"the row passes the limit of {_MAX_LINE_LENGTH:,} characters. "
                "Export one row for each time, with fewer columns.",
                f"row {number}",
            )
        yield line[0]


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        text = re.sub(r"(?m)(?<! ) +$", "", text)
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    unclosed = "a quotation mark opens here and swallows the rows below. Close it or remove it."
    number = 1
    try:
        for cells in reader:
            if reader.line_num == number and cells and cells[-1].endswith("\n"):
                raise InputError(
                    "the file stops inside a quoted cell. Export it again.", f"row {number}"
                )
            if reader.line_num > number:
                inside = delimiter.join(cells).split("\n")[1:]
                if any(_holds_data(line, delimiter) for line in inside):
                    raise InputError(unclosed, f"row {number}")
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(unclosed, f"row {number}") from None
