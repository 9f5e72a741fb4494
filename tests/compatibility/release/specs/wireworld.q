# What the parts of the library `wireworld` promise.

import wireworld

# A cell with all of its neighbours, the first `heads` of which start as heads.
network Surrounded(heads) {
  input stimulus
  output fired

  around[1..8], centre = Wire
  for i in 1..heads { start around[i] in head }
  centre.n -- around[1].s
  centre.ne -- around[2].sw
  centre.e -- around[3].w
  centre.se -- around[4].nw
  centre.s -- around[5].n
  centre.sw -- around[6].ne
  centre.w -- around[7].e
  centre.nw -- around[8].se
  stimulus -> centre.stimulus
  centre.fired -> fired
}

scenario cell: Wire {
  assert stimulated: G (self is conductor & stimulus -> X self is head)
  assert cycles: G (self is head -> X self is tail & X[2] self is conductor)
  assert reports: G (fired <-> self is head)
}

scenario neighbours: Surrounded(heads) {
  param heads in 0..8
  drive stimulus never
  find ignites: X fired expect 1..2
}

scenario lead: Lead(length) {
  param length in 1..6
  param spacing in 3..4
  drive a spaced spacing
  drive back never
  assert delays: G (y <-> Y[length] a)
}

scenario lead_backward: Lead(5) {
  param spacing in 1..6
  drive a never
  drive back spaced spacing
  find lossy: EF !(a_echo <-> Y[5] back) expect 1..2
}

scenario diode_forward: Diode {
  param spacing in 1..6
  drive a spaced spacing
  drive back never
  find lossy: EF !(y <-> Y[8] a) expect 1..2
}

scenario diode_backward: Diode {
  drive a never
  assert blocks: G !a_echo
}

let isolated = (a_echo <-> Y a) & (b_echo <-> Y b)

scenario or_gate: OrGate {
  param spacing in 2..8
  drive back never
  assume G (a | b -> H[1..spacing - 1] !(a | b))
  find breakable: !AG (isolated & (y <-> Y[8] (a | b))) expect 2
}

scenario xor_gate: XorGate {
  param spacing in 2..8
  drive back never
  assume G (a | b -> H[1..spacing - 1] !(a | b))
  find breakable: !AG (isolated & (y <-> Y[9] !(a <-> b))) expect 2..5
}

scenario clock: Clock(length) {
  param length in 1..10
  drive back never
  assert ticks: y & G (y -> G[1..2 * length + 1] !y & F[2 * length + 2] y)
}

# The parts join port to port: two clocks, of periods 12 and 18, cancel at every 36th tick.
network Beats {
  output y

  fast = Clock(5)
  slow = Clock(8)
  gate = XorGate
  fast.exit -- Diode -- gate.first
  slow.exit -- Lead(8) -- gate.second
  gate.y -> y
}

scenario joined: Beats {
  assert beats: G (y <-> Y[17] !(fast.y <-> slow.y))
}
