"""Fleets: every study of many files or projects, solved on this computer's cores or on a Dask cluster."""

from selmaint_engine.batch.run import run_batch
from selmaint_engine.batch.summary import write_summary
from selmaint_engine.batch.tasks import Batch, BatchRow, Source

__all__ = ["Batch", "BatchRow", "Source", "run_batch", "write_summary"]
