"""Reads a drawing of centre lines into channels, forks and open ends. It knows no medium."""
