"""The open document, the worker thread, and the paths and names that every feature needs."""
