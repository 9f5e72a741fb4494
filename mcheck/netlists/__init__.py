"""Reads Verilog, SDF and files of logic gates into plain data."""
