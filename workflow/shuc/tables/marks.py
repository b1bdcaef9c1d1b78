"""What programs write in a cell that has no figure: a word for none, an error, or a formula."""

import re

# Of R, pandas, MATLAB, Julia and databases. A spreadsheet's #N/A is a failed look-up instead.
_WORDS_FOR_NONE = r"NA na N/A n/a <NA> NaN nan NaT NULL Null null None none missing \N"
MISSING = frozenset(["", *_WORDS_FOR_NONE.split()])
# In any language, as #REF!, #DIV/0!, #¿NOMBRE? and LibreOffice's Err:502.
_ERROR = re.compile(r"#[¡¿]?[A-ZÀ-ÝА-Я]{3,}(?:/0)?[!?]|#N/[AD]|#NV|Err:\d{3}")


class Uncalculated(str):
    """The text of a formula that was saved without its value."""

    __slots__ = ()


def is_error(cell: str | float) -> bool:
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def why_broken(cell: str | float) -> str:
    """The cause and remedy, if the cell stands for a value that its spreadsheet did not have."""
    if isinstance(cell, Uncalculated):
        return (
            "a formula that was saved without its value: open the workbook in a spreadsheet, "
            "calculate it all (in LibreOffice, Ctrl+Shift+F9), and save it"
        )
    return "a spreadsheet's error: mend its formula, or type its value" if is_error(cell) else ""
