"""Tests need no display, unless QT_QPA_PLATFORM asks for one. A false proof fails whichever test meets it."""

import gc
import logging
import os
from logging.handlers import BufferingHandler

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# What a test finds must not depend on what has been compiled before it.
os.environ["SELMAINT_WAIT_FOR_COMPILER"] = "1"


def pytest_collection_finish():
    """Full collections of garbage would take a tenth of the time, in going over the libraries again and again."""
    gc.freeze()
    young, middle, _ = gc.get_threshold()
    gc.set_threshold(young, middle, 200)


@pytest.fixture(autouse=True)
def false_proofs():
    """The records of proofs that a feasible plan has contradicted. A test that plants one clears it."""
    logger = logging.getLogger("selmaint.false_proofs")
    logger.addHandler(handler := BufferingHandler(1000))
    yield handler.buffer
    logger.removeHandler(handler)
    assert not [record.getMessage() for record in handler.buffer]
