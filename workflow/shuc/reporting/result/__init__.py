"""The report on one result: what it says, and its two forms, a workbook and a page."""
