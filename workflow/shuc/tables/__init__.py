"""Declares columns, and decodes spreadsheets as people save them. It knows no power system."""
