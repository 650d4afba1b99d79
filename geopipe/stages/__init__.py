"""The stages of a run. Each joins the packages below it; `pipeline.py` gives their order."""
