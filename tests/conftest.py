"""Tests need no display, unless QT_QPA_PLATFORM asks for one. A false proof fails whichever test meets it."""

import logging
import os
from logging.handlers import BufferingHandler

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(autouse=True)
def false_proofs():
    """The records of proofs that a feasible plan has contradicted. A test that plants one clears it."""
    logger = logging.getLogger("selmaint.false_proofs")
    logger.addHandler(handler := BufferingHandler(1000))
    yield handler.buffer
    logger.removeHandler(handler)
    assert not [record.getMessage() for record in handler.buffer]
