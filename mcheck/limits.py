"""How large a spec may be. Each limit is checked before the work that it bounds."""

FILE_BYTES = 20_000_000
NETLIST_BYTES = 500_000_000
"""Of a Verilog file, an SDF file or a file of gates, once it is unzipped."""
NESTING = 100
"""Brackets, blocks, models within models, imports within imports, and constants that refer ahead."""
FORMULA_DEPTH = 200
"""Operators within operators, with every `let` written out. A flat chain is one operator."""
FORMULA_SIZE = 500_000
"""Operators and atoms, with every `let`, `any` and `all` written out."""
PARTS = 2_000_000
"""Machines in a model, and elements of an array."""
STATES = 200_000
"""Of a machine."""
EVENTS = 200_000
"""In an interface."""
TICKS = 10**15
"""A duration, a driver's time or count, a bound, or the constant of a `count`."""
BURST = 10_000
"""Pulses in `every p, n times`."""
TABLE_TICKS = 1_000_000
"""The same, in the table engine and the explicit algebra, which make a state of every tick."""
INPUTS = 64
"""Inputs of a machine, and free inputs of a scenario."""
INPUTS_IN_A_STATE = 16
CELL_INPUTS = 10
CELL_STATES = 256
"""Of a cell in Verilog."""
INTEGER = 10**18
DIGITS = 100
"""Of a decimal, and of the numerator and the denominator of a quantity in seconds and metres."""
EXPANSION_STEPS = 20_000_000
"""Rounds of `for`, elements of arrays and uses of definitions that it takes to write out one model."""
DRAWN_ELEMENTS = 100_000
"""In an SVG file, with every clone written out."""
DRAWN_POINTS = 2_000_000
"""On the lines of a drawing: the ends of the chords of its curves, or four for each width of its channels."""
GEL_CELLS = 200_000_000
"""In and beside the channels of a simulated gel. Also the pixels of a mask."""
SWEEP_POINTS = 10_000_000
ERRORS = 100
"""Errors reported in one go."""
