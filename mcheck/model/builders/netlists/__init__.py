"""Verilog modules, with the delays and checks of SDF files, to models."""
