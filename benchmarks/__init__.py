"""Timings beside other tools. `make bench` runs them; docs/speed.md holds the figures."""
