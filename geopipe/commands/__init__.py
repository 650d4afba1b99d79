"""One function for each command but `run`, which is in `pipeline.py`."""
