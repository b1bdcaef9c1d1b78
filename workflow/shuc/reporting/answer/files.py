"""Writes a report in the form that its file's name asks for."""

from pathlib import Path

from shuc.base.errors import InputError
from shuc.reporting.answer.blocks import Report
from shuc.reporting.answer.page import render_page
from shuc.reporting.answer.workbook import write_workbook
from shuc.reporting.text import write_text


def save_report(report: Report, path: Path) -> None:
    match path.suffix.lower():
        case ".xlsx":
            write_workbook(report, path)
        case ".html" | ".htm":
            write_text(render_page(report), path)
        case _:
            raise InputError(
                f"{path}: not the name of a report: end it in .xlsx for a workbook, "
                "or in .html for a page"
            )
