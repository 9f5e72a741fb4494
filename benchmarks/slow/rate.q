import heart
tick 0.1 ms
scenario s: Pacemaker { drive atrium every 700 ms..900 ms; drive ventricle never
 measure r: rate(vp) }
