"""The rows of an xlsx workbook.

openpyxl finds the sheets and their number formats. The cells are streamed through expat, which is
several times faster than building openpyxl's objects for each.
"""

import math
import warnings
import zlib
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cache
from io import BytesIO
from xml.parsers import expat
from zipfile import BadZipFile, ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, STRIP_RE, is_date_format
from openpyxl.styles.stylesheet import Stylesheet
from openpyxl.utils import column_index_from_string
from openpyxl.xml.constants import ARC_STYLE, SHARED_STRINGS
from openpyxl.xml.functions import fromstring

from densenet_lib.inputs.cells import Exact, Row
from densenet_lib.inputs.clock import DAY_S, clock_text
from densenet_lib.inputs.files import InputError

_MAX_STRUCTURE_MB = 10
_DAMAGED = "this is not an xlsx workbook, or it is damaged. Save it again as xlsx or CSV."


def workbook_sheets(data: bytes, limit_mb: int) -> dict[str, Iterator[Row]]:
    """The rows of each visible sheet, by the sheet's name."""
    try:
        reader = ExcelReader(BytesIO(data), read_only=True, keep_links=False)
        _check_size(reader.archive, limit_mb)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that hold no cells
            reader.read_manifest()
            reader.read_workbook()
            parts = {
                sheet.name: link.target
                for sheet, link in reader.parser.find_sheets()
                if sheet.state == "visible" and "chartsheet" not in link.Type
            }
            formats = _formats(reader.archive)
        strings = []
        if part := reader.package.find(SHARED_STRINGS):
            shared = _Sheet([], {}, reader.wb.epoch).rows(reader.archive, part.PartName[1:])
            strings = [cells[0] for _, cells in shared]
    except InputError:
        raise
    except Exception:  # openpyxl lets a dozen kinds out of a damaged file
        raise InputError(_DAMAGED) from None
    return {
        name: _Sheet(strings, formats, reader.wb.epoch).rows(reader.archive, part)
        for name, part in parts.items()
    }


def _check_size(archive: ZipFile, limit_mb: int) -> None:
    sizes = {part.filename: part.file_size for part in archive.infolist()}
    # openpyxl holds these parts in memory whole.
    structure = ("workbook.xml", "styles.xml", "Types].xml", ".rels")
    for size, limit, what in (
        (sum(sizes.values()), limit_mb, "the workbook"),
        (sum(sizes[name] for name in sizes if name.endswith(structure)), _MAX_STRUCTURE_MB,
         "the workbook's formatting"),
    ):  # fmt: skip
        if size > limit * 1e6:
            raise InputError(
                f"{what} unpacks to {size / 1e6:,.0f} MB, and the limit is {limit} MB. "
                "Save the time and load columns as CSV."
            )


def _formats(archive: ZipFile) -> dict[str, str]:
    """Whether each cell style shows a "date" or a "percent"."""
    if ARC_STYLE not in archive.namelist():
        return {}
    sheet = Stylesheet.from_tree(fromstring(archive.read(ARC_STYLE)))
    codes = BUILTIN_FORMATS | sheet.custom_formats
    kinds = {}
    for index, style in enumerate(sheet.cellXfs.xf):
        code = codes.get(style.numFmtId, "")
        if is_date_format(code):
            kinds[str(index)] = "date"
        elif "%" in STRIP_RE.sub("", code).replace("\\%", ""):
            kinds[str(index)] = "percent"
    return kinds


class _Sheet:
    """Turns a sheet's XML into rows. In the table of shared strings, each string is a row."""

    def __init__(self, strings: list[str], formats: dict[str, str], epoch: datetime) -> None:
        self._strings, self._formats = strings, formats
        self._date = cache(lambda days: f"{epoch + timedelta(days):%Y-%m-%d}")
        self._clock = cache(clock_text)
        self._rows: list[Row] = []
        self._attributes: dict[str, str] = {}
        self._pieces: list[str] = []
        self._text = ""
        self._phonetic = False
        self._number = 0
        self._cells: list[str] = []

    def rows(self, archive: ZipFile, part: str) -> Iterator[Row]:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._pieces.append
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        try:
            with archive.open(part) as stream:
                while True:
                    chunk = stream.read(1 << 16)
                    parser.Parse(chunk, not chunk)
                    yield from self._rows
                    self._rows.clear()
                    if not chunk:
                        return
        except (expat.ExpatError, BadZipFile, zlib.error, EOFError, LookupError, ValueError):
            raise InputError(_DAMAGED) from None

    @staticmethod
    def _refuse_doctype(*_: object) -> None:
        raise ValueError  # no spreadsheet writes one, and its entities can expand without limit

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "c" or tag == "si":
            self._attributes, self._text = attributes, ""
        elif tag == "v" or tag == "t":
            self._pieces.clear()
        elif tag == "row":
            self._number, self._cells = int(attributes.get("r", self._number + 1)), []
        elif tag == "rPh":
            self._phonetic = True

    def _end(self, tag: str) -> None:
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "v" or (tag == "t" and not self._phonetic):
            self._text += "".join(self._pieces)
        elif tag == "c" and self._text:
            if letters := self._attributes.get("r", "").rstrip("0123456789"):
                self._cells += [""] * (column_index_from_string(letters) - 1 - len(self._cells))
            self._cells.append(self._cell())
        elif tag == "c" and "r" not in self._attributes:
            self._cells.append("")
        elif tag == "row":
            self._rows.append((self._number, self._cells))
        elif tag == "si":
            self._rows.append((0, [self._text]))
        elif tag == "rPh":
            self._phonetic = False

    def _cell(self) -> str:
        kind = self._attributes.get("t", "n")
        if kind == "s":
            return self._strings[int(self._text)]
        if kind != "n":
            return ("TRUE" if self._text == "1" else "FALSE") if kind == "b" else self._text
        value = float(self._text)
        shown_as = self._formats.get(self._attributes.get("s", "0"))
        if shown_as == "date" and 0 <= value < 1e6:
            seconds = round(value * DAY_S)
            if value < 367:  # a time with no date, such as 04:30 or 24:00
                return self._clock(seconds)
            return f"{self._date(seconds // DAY_S)} {self._clock(seconds % DAY_S)}"
        if not math.isfinite(value):
            return self._text
        return Exact(f"{100 * value:.15g}%" if shown_as == "percent" else self._text.strip())
