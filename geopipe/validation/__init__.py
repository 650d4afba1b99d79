"""Fit on the past alone, and see how the forecast did against the breaks that followed."""
