"""A case: a folder of tables, or one workbook."""
