Model status
Optimal

# Primal solution values
Feasible
Objective 2768.353059849929
Objective_bound 2768.353059849929
MIP_rel_gap 0
# Columns -29 sparse
cycle 0.9664957160162 0
direct_used(Buyer_3) 1 3
lane_used(Buyer_2,Buyer_1) 1 6
lane_used(Buyer_3,Buyer_2) 1 9
lane_count(Buyer_2,Buyer_1) 1 12
lane_count(Buyer_3,Buyer_2) 1 15
direct_flow(Buyer_3) 2.8994871480487 18
lane_flow(Buyer_2,Buyer_1) 1.1445344005455 21
lane_flow(Buyer_3,Buyer_2) 2.1364642143517 24
hub(Buyer_3,6) 1 36
hub_flow(Buyer_3,6) 2.8994871480486 55
square(Buyer_3,3) -5e-13 71
square(Buyer_3,6) 10.9306063120878 74
hub_cycle(Buyer_3,3) 0 90
hub_cycle(Buyer_3,6) 0.9664957160162 93
lane_cycle(Buyer_2,Buyer_1) 0.9664957160162 103
lane_cycle(Buyer_3,Buyer_2) 0.9664957160162 106
enters(Buyer_1,Buyer_1) 0 107
enters(Buyer_1,Buyer_3) 0.9664957160162 109
enters(Buyer_2,Buyer_3) 0.9664957160162 112
enters(Buyer_3,Buyer_3) 0.9664957160162 115
travels(Buyer_1,Buyer_2,Buyer_1) 0.9664957160162 116
travels(Buyer_1,Buyer_3,Buyer_2) 0.9664957160162 119
travels(Buyer_2,Buyer_3,Buyer_2) 0.9664957160162 123
fixed_cost 1.2816695657647 128
root.fill(1) 1 129
root.fill(2) 0.1475624276324 130
root.beyond(1) 1 132
root.height 1.1146411582016 134
