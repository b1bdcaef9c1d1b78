"""Kept for the rules that `shuc init` of shuc 0.1.0 copied into studies, which import it."""

from shuc.formats.case.digest import source_digest
from shuc.formats.case.reading import read_system

__all__ = ["read_system", "source_digest"]
