"""Messages that a solve for each scenario would otherwise repeat."""

import logging
from functools import cache

log = logging.getLogger(__name__)


@cache
def warn_once(message: str) -> None:
    log.warning("warning: %s", message)


@cache
def tell_once(message: str) -> None:
    log.info("%s", message)
