import sfq
tick 0.1 ps
network N { input a; output q
 j[1..3000] = Jtl(2%)
 a -> j[1].a
 for i in 2..3000 { j[i-1].q -> j[i].a }
 j[3000].q -> q }
scenario s: N { drive a at 0
 assert safe: G !(any part is violated)
 measure d: delay(a, q) }
