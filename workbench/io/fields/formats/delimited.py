"""Text with numbers between commas, semicolons, tabs or spaces."""

import csv
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from workbench.errors import MissingInfoError
from workbench.io.contents import UNNAMED, Contents, Shape
from workbench.io.fields.formats import spe10
from workbench.io.fields.tables.block import Block, read_block
from workbench.io.fields.tables.layout import interpret
from workbench.io.fields.tables.numbers import Row, decimal_mark, is_number
from workbench.io.text import read_text
from workbench.model.validation import show

_Line = tuple[int, str]
_SPACES = " "
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|--(?![,;\t])|//|!)+\s*")
_WITH_COMMA = r"[-+]?\d[\d.]*(,\d+)?([eEdD][-+]?\d+)?"
_SAMPLE_LINES, _SAMPLE_CELLS = 200, 200


def read(path: Path, shape: Shape | None) -> Contents:
    block = read_lines(read_text(path).split("\n"), path.name, shape)
    if spe10.matches(block.values, shape):
        contents = spe10.from_values(block.values.ravel())
        contents.captions = dict.fromkeys(contents.arrays, block.captions)
        return contents
    contents = interpret(block, shape)
    contents.may_be_wrapped = True
    contents.format = "text " + ("matrix" if UNNAMED in contents.arrays else "table")
    return contents


def read_lines(texts: list[str], where: str, shape: Shape | None, first_line: int = 1) -> Block:
    stride = max(1, len(texts) // _SAMPLE_LINES)
    numbers = sorted({*range(min(len(texts), _SAMPLE_LINES)), *range(0, len(texts), stride)})
    sample = [
        (first_line + n, texts[n])
        for n in numbers
        if re.search(r"\d", texts[n]) and not _COMMENT.match(texts[n])
    ]
    delimiter = _delimiter(_mostly_numbers(sample))
    if delimiter == "," and _is_column_with_decimal_commas(texts, sample, where, shape):
        delimiter = ";"
    split = _split(_mostly_numbers(sample), delimiter, [])
    rows = [(n, cells[:_SAMPLE_CELLS]) for n, cells in split]
    decimal = decimal_mark(rows, where, semicolons=delimiter == ";")
    comments: list[str] = []
    split = _split(enumerate(texts, first_line), delimiter, comments)
    block = read_block(split, where, decimal, between=" " if delimiter == _SPACES else ", ")
    block.captions += comments
    return block


def _mostly_numbers(sample: list[_Line]) -> list[_Line]:
    """The lines that are neither titles nor headers, as far as can be told before splitting."""
    plain = [line for line in sample if not re.search(r"(?![eEdD])[^\W\d_]", line[1])]
    return plain if 2 * len(plain) >= len(sample) else sample


def _delimiter(sample: list[_Line]) -> str:
    texts = [text for _, text in sample]
    for delimiter in ";|\t":
        having = [text for text in texts if delimiter in text.strip()]
        if 2 * len(having) > len(texts):
            is_aligned = delimiter == "\t" and _is_aligned(having)
            return _SPACES if is_aligned else delimiter
    with_comma = [text for text in texts if "," in text]
    spaced = re.compile(rf"\s*{_WITH_COMMA}(\s+{_WITH_COMMA})+\s*")
    if with_comma and not all(map(spaced.fullmatch, with_comma)):
        return "," if 4 * len(with_comma) > len(texts) else _SPACES
    return _SPACES


def _is_aligned(texts: list[str]) -> bool:
    """Whether tabs only pad the numbers, so that two in a row are no empty cell."""
    if len({text.count("\t") for text in texts}) > 1 and len({len(t.split()) for t in texts}) == 1:
        return True
    cells = (cell.strip() for text in texts for cell in text.split("\t")[:_SAMPLE_CELLS])
    return any(" " in c and not is_number(c) and all(map(is_number, c.split())) for c in cells)


def _is_column_with_decimal_commas(
    texts: list[str], sample: list[_Line], where: str, shape: Shape | None
) -> bool:
    """Tell the one number 12,5 from the two numbers 12 and 5."""
    data = _mostly_numbers(sample)
    one = re.compile(r"\s*[-+]?(\d+|\d{1,3}(\.\d{3})+)(,\d+)?([eEdD][-+]?\d+)?\s*")
    if not all(one.fullmatch(text) for _, text in data):
        return False
    if any(re.search(r",0\d|^[^,]*$|[eEdD]", text) for _, text in data):
        return True
    count = sum(1 for text in texts if one.fullmatch(text))
    if shape is not None:
        return math.prod(shape) != 2 * count
    if count <= 10 or any("." in text for _, text in data):
        return False
    raise MissingInfoError(
        f"{where}, line {data[0][0]}: {show(data[0][1])} may be one number with a decimal comma, "
        f"or two numbers; give shape = [ni, nj, nk], of {count} or {2 * count} cells",
        "shape",
        [(2, count, 1)],
    )


def _split(lines: Iterable[_Line], delimiter: str, comments: list[str]) -> Iterator[Row]:
    """Comments that are not given as rows are added to `comments`."""
    has_data = False
    for number, text in lines:
        if comment := _COMMENT.match(text):
            # NumPy writes its header as a comment.
            cells = _cells(text[comment.end() :], delimiter)
            if not has_data and not any(map(is_number, cells)):
                yield number, cells
            elif len(comments) < _SAMPLE_LINES:
                comments.append(text[comment.end() :])
        else:
            has_data = has_data or bool(text.strip())
            yield number, _cells(text, delimiter)


def _cells(text: str, delimiter: str) -> list[str]:
    if "#" in text:
        text = re.sub(r"(?<=\d)\s+#\s.*", "", text)
    if delimiter == _SPACES:
        if '"' in text or "(" in text or "[" in text:  # a quoted name, or one with its unit
            words = re.findall(r'"[^"]*"|[(\[]\S+|\S+(?: [(\[][^)\]]*[)\]])?', text)
            return [word.strip('"') for word in words]
        return text.split()
    if '"' in text:
        try:
            return [
                c.strip()
                for c in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
            ]
        except csv.Error:
            pass
    return [cell.strip() for cell in text.split(delimiter)]
