"""The files that a `grid` reads: Golly's RLE, MCell and macrocell formats, and drawings in plain text."""
