"""Messages about what is being done. The command line shows them; Python users may log them."""

import logging

LOGGER = logging.getLogger("bayes_sr")


def announce(message: str) -> None:
    LOGGER.info(message)
