import medium
tick 10 ms
scenario s: Channel(400 * 50 um, 2%) { param g in 1 s..60 s
 drive a at 0, g; drive c never
 find two: F count(b) == 2 }
