# The unit line and the fork of Stevens (2012), sections 2, 4.1 and 4.2.
# The paper's figures were not to hand, so the machines are a reconstruction from its text.

import excitable

scenario domino_cell: Cell(inf) {
  assert rightward: G (at_rest & a & !c <-> X b)
  assert leftward: G (at_rest & c & !a <-> X d)
  assert collision: G (at_rest & a & c -> G !(b | d))
  assert single_use: G (count(b | d) <= 1 & (a | c -> X G !at_rest))
}

scenario domino_fork: Fork(inf) {
  assert splits: G (at_rest & c & !(a | e) <-> X (d & f))
  assert merges: G (at_rest & (a | e) & !c <-> X b)
  assert both_branches: G (d <-> f)
  assert collision: G (at_rest & c & (a | e) -> G !(b | d))
  assert single_use: G count(b | d) <= 1
}

# A wave takes a tick for each cell, unless one from the other end meets it.
scenario domino_line: Line(length, inf) {
  param length in 1..6
  assert passes: G (at_rest & a & G[0..length - 1] !c <-> F[length] b)
  assert passes_back: G (at_rest & c & G[0..length - 1] !a <-> F[length] d)
}

scenario reusable_cell: Cell {
  assert tail: G (b | d -> G[0..5] !at_rest & X[6] at_rest)
  cover used_again: F count(b) == 2
}

scenario reusable_fork: Fork {
  assert tail: G (b | d -> G[0..5] !at_rest & X[6] at_rest)
  assert or_gate: G (at_rest & !c -> (a | e <-> X b))
}
