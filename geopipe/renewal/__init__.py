"""Which stretch is renewed when.

A chooser takes the `Stock` and the `Timing` that the rules allow, and gives a `Programme`. Whatever
chose it, `outcome` says what it costs and what it does to breaks.
"""
