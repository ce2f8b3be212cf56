\ Five jobs for two machines, of which the second is slower. A job's variable is 1 if it is on that one.
Minimize
 time: makespan
Subject To
 fast: makespan + 3 mill + 4 drill + 2 grind + 6 turn + 5 weld >= 20
 slow: makespan - 4.5 mill - 6 drill - 3 grind - 9 turn - 7.5 weld >= 0
 rack: mill + drill + grind + turn + weld + spare = 3
Binary
 mill drill grind turn weld
End
