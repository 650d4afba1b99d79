"""Benchmarks against peers. Run `python -m tests.benchmarks --help` from the project's folder."""
