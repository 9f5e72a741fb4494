# What the parts of the library `tissue` promise.

import tissue

let prodded = stimulus | from_n | from_e | from_s | from_w

scenario cell: Tissue(recovery) {
  param recovery in 1..6
  assert fires: G (X fired <-> prodded & H[0..recovery] !fired)
  assert tells_neighbours: G ((fired <-> to_n) & (fired <-> to_e) & (fired <-> to_s) & (fired <-> to_w))
}

# A cell with all of its neighbours, the first `active` of which start excited.
network Surrounded(active, threshold) {
  output fired

  around[1..8], centre = MooreTissue(3, threshold)
  for i in 1..active { start around[i] in excited }
  centre.n -- around[1].s
  centre.ne -- around[2].sw
  centre.e -- around[3].w
  centre.se -- around[4].nw
  centre.s -- around[5].n
  centre.sw -- around[6].ne
  centre.w -- around[7].e
  centre.nw -- around[8].se
  centre.fired -> fired
}

scenario threshold_one: Surrounded(active, 1) {
  param active in 0..8
  find ignites: X fired expect 1..8
}

scenario threshold_three: Surrounded(active, 3) {
  param active in 0..8
  find ignites: X fired expect 3..8
}

scenario moore_cell: MooreTissue(recovery = 4) {
  assert refractory: G (fired -> G[1..5] !fired)
  assert stimulated: G (stimulus & H[0..4] !fired -> X fired)
}

# After a full-length beat, a stimulus at tick 10 + rest finds the cell rested for `rest` ticks.
scenario short_rest: RestitutionTissue(longest = 8, memory = 3, slope = 2) {
  param rest in 0..3
  drive stimulus at 0, 10 + rest
  drive from_n never
  drive from_e never
  drive from_s never
  drive from_w never
  let recovering = any(short in 0..3: self is refractory[short])
  assert sooner: G (fired & count(fired) == 2 -> G[1..2 + 2 * rest] recovering & F[3 + 2 * rest] !recovering)
  assert fires_twice: F count(fired) == 2
}

scenario long_rest: RestitutionTissue(longest = 8, memory = 3, slope = 2) {
  assert in_full: G (fired & H[1..12] !fired -> G[1..9] !fired & F[9] (prodded -> X fired))
}

scenario strand: Strand(length, recovery = 3) {
  param length in 1..6
  drive from_w spaced 5
  drive from_e never
  assert delays: G (to_e <-> Y[length] from_w)
}

scenario strand_backward: Strand(4, recovery = 3) {
  param spacing in 1..8
  drive from_w never
  drive from_e spaced spacing
  find lossy: EF !(to_w <-> Y[4] from_e) expect 1..4
}

scenario one_way_wave: Ring(8, recovery) {
  param recovery in 1..12
  start cell[2] in excited
  start cell[1] in refractory
  drive stimulus never
  find circles: G F fired expect 1..6
}

# Where all cells are alike, no stimuli at one place can start such a wave.
scenario uniform_ring: Ring(12) {
  assert only_when_stimulated: G (fired -> Y stimulus)
  assert settles: F G !stimulus -> F G at_rest
}
