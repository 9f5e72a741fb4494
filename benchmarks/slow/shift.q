import sfq
tick 0.1 ps
network N { input a, clk; output q
 d[1..400] = Dro(5%)
 a -> d[1].a
 for i in 1..400 { clk -> d[i].clk }
 for i in 2..400 { d[i-1].q -> d[i].a }
 d[400].q -> q }
scenario s: N { drive a at 5 ps; drive clk every 20 ps
 assert safe: G !(any part is violated)
 assert out: F q }
