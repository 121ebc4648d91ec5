"""Studies that differ from the real one on purpose: with a limit eased, or with unfavourable laws."""
