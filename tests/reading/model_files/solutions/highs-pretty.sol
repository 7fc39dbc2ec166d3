Columns
    Index Status        Lower        Upper       Primal         Dual  Type        Name
        0            0.455158      2.19704     0.966496               Continuous  cycle
        1                   0            1           -0               Integer     direct_used(Buyer_1)
        2                   0            1           -0               Integer     direct_used(Buyer_2)
        3                   0            1            1               Integer     direct_used(Buyer_3)
        4                   0            1           -0               Integer     lane_used(Buyer_1,Buyer_2)
        5                   0            1           -0               Integer     lane_used(Buyer_1,Buyer_3)
        6                   0            1            1               Integer     lane_used(Buyer_2,Buyer_1)
        7                   0            1           -0               Integer     lane_used(Buyer_2,Buyer_3)
        8                   0            1           -0               Integer     lane_used(Buyer_3,Buyer_1)
        9                   0            1            1               Integer     lane_used(Buyer_3,Buyer_2)
       10                   0            1            0               Integer     lane_count(Buyer_1,Buyer_2)
       11                   0            1            0               Integer     lane_count(Buyer_1,Buyer_3)
       12                   0            1            1               Integer     lane_count(Buyer_2,Buyer_1)
       13                   0            1            0               Integer     lane_count(Buyer_2,Buyer_3)
       14                   0            1            0               Integer     lane_count(Buyer_3,Buyer_1)
       15                   0            1            1               Integer     lane_count(Buyer_3,Buyer_2)
       16                   0          inf            0               Continuous  direct_flow(Buyer_1)
       17                   0          inf            0               Continuous  direct_flow(Buyer_2)
       18                   0          inf      2.89949               Continuous  direct_flow(Buyer_3)
       19                   0          inf            0               Continuous  lane_flow(Buyer_1,Buyer_2)
       20                   0          inf            0               Continuous  lane_flow(Buyer_1,Buyer_3)
       21                   0          inf      1.14453               Continuous  lane_flow(Buyer_2,Buyer_1)
       22                   0          inf            0               Continuous  lane_flow(Buyer_2,Buyer_3)
       23                   0          inf            0               Continuous  lane_flow(Buyer_3,Buyer_1)
       24                   0          inf      2.13646               Continuous  lane_flow(Buyer_3,Buyer_2)
       25                   0            1           -0               Integer     hub(Buyer_1,1)
       26                   0            1            0               Integer     hub(Buyer_1,2)
       27                   0            1           -0               Integer     hub(Buyer_1,3)
       28                   0            1            0               Integer     hub(Buyer_2,1)
       29                   0            1           -0               Integer     hub(Buyer_2,2)
       30                   0            1           -0               Integer     hub(Buyer_2,3)
       31                   0            1            0               Integer     hub(Buyer_3,1)
       32                   0            1           -0               Integer     hub(Buyer_3,2)
       33                   0            1           -0               Integer     hub(Buyer_3,3)
       34                   0            1           -0               Integer     hub(Buyer_3,4)
       35                   0            1           -0               Integer     hub(Buyer_3,5)
       36                   0            1            1               Integer     hub(Buyer_3,6)
       37                   0            1           -0               Integer     hub(Buyer_3,7)
       38                   0            1           -0               Integer     hub(Buyer_3,8)
       39                   0            1           -0               Integer     hub(Buyer_3,9)
       40                   0            1           -0               Integer     hub(Buyer_3,10)
       41                   0            1           -0               Integer     hub(Buyer_3,11)
       42                   0            1           -0               Integer     hub(Buyer_3,12)
       43                   0            1           -0               Integer     hub(Buyer_3,13)
       44                   0          inf           -0               Continuous  hub_flow(Buyer_1,1)
       45                   0          inf            0               Continuous  hub_flow(Buyer_1,2)
       46                   0          inf            0               Continuous  hub_flow(Buyer_1,3)
       47                   0          inf           -0               Continuous  hub_flow(Buyer_2,1)
       48                   0          inf            0               Continuous  hub_flow(Buyer_2,2)
       49                   0          inf            0               Continuous  hub_flow(Buyer_2,3)
       50                   0          inf           -0               Continuous  hub_flow(Buyer_3,1)
       51                   0          inf            0               Continuous  hub_flow(Buyer_3,2)
       52                   0          inf           -0               Continuous  hub_flow(Buyer_3,3)
       53                   0          inf            0               Continuous  hub_flow(Buyer_3,4)
       54                   0          inf            0               Continuous  hub_flow(Buyer_3,5)
       55                   0          inf      2.89949               Continuous  hub_flow(Buyer_3,6)
       56                   0          inf            0               Continuous  hub_flow(Buyer_3,7)
       57                   0          inf           -0               Continuous  hub_flow(Buyer_3,8)
       58                   0          inf            0               Continuous  hub_flow(Buyer_3,9)
       59                   0          inf            0               Continuous  hub_flow(Buyer_3,10)
       60                   0          inf            0               Continuous  hub_flow(Buyer_3,11)
       61                   0          inf            0               Continuous  hub_flow(Buyer_3,12)
       62                   0          inf            0               Continuous  hub_flow(Buyer_3,13)
       63                   0          inf            0               Continuous  square(Buyer_1,1)
       64                   0          inf            0               Continuous  square(Buyer_1,2)
       65                   0          inf            0               Continuous  square(Buyer_1,3)
       66                   0          inf            0               Continuous  square(Buyer_2,1)
       67                   0          inf            0               Continuous  square(Buyer_2,2)
       68                   0          inf            0               Continuous  square(Buyer_2,3)
       69                   0          inf            0               Continuous  square(Buyer_3,1)
       70                   0          inf            0               Continuous  square(Buyer_3,2)
       71                   0          inf -4.61939e-13               Continuous  square(Buyer_3,3)
       72                   0          inf            0               Continuous  square(Buyer_3,4)
       73                   0          inf            0               Continuous  square(Buyer_3,5)
       74                   0          inf      10.9306               Continuous  square(Buyer_3,6)
       75                   0          inf            0               Continuous  square(Buyer_3,7)
       76                   0          inf            0               Continuous  square(Buyer_3,8)
       77                   0          inf            0               Continuous  square(Buyer_3,9)
       78                   0          inf            0               Continuous  square(Buyer_3,10)
       79                   0          inf            0               Continuous  square(Buyer_3,11)
       80                   0          inf            0               Continuous  square(Buyer_3,12)
       81                   0          inf            0               Continuous  square(Buyer_3,13)
       82                   0          inf           -0               Continuous  hub_cycle(Buyer_1,1)
       83                   0          inf            0               Continuous  hub_cycle(Buyer_1,2)
       84                   0          inf            0               Continuous  hub_cycle(Buyer_1,3)
       85                   0          inf            0               Continuous  hub_cycle(Buyer_2,1)
       86                   0          inf           -0               Continuous  hub_cycle(Buyer_2,2)
       87                   0          inf            0               Continuous  hub_cycle(Buyer_2,3)
       88                   0          inf           -0               Continuous  hub_cycle(Buyer_3,1)
       89                   0          inf            0               Continuous  hub_cycle(Buyer_3,2)
       90                   0          inf  4.14055e-14               Continuous  hub_cycle(Buyer_3,3)
       91                   0          inf            0               Continuous  hub_cycle(Buyer_3,4)
       92                   0          inf            0               Continuous  hub_cycle(Buyer_3,5)
       93                   0          inf     0.966496               Continuous  hub_cycle(Buyer_3,6)
       94                   0          inf            0               Continuous  hub_cycle(Buyer_3,7)
       95                   0          inf           -0               Continuous  hub_cycle(Buyer_3,8)
       96                   0          inf            0               Continuous  hub_cycle(Buyer_3,9)
       97                   0          inf            0               Continuous  hub_cycle(Buyer_3,10)
       98                   0          inf            0               Continuous  hub_cycle(Buyer_3,11)
       99                   0          inf            0               Continuous  hub_cycle(Buyer_3,12)
      100                   0          inf            0               Continuous  hub_cycle(Buyer_3,13)
      101                   0          inf            0               Continuous  lane_cycle(Buyer_1,Buyer_2)
      102                   0          inf            0               Continuous  lane_cycle(Buyer_1,Buyer_3)
      103                   0          inf     0.966496               Continuous  lane_cycle(Buyer_2,Buyer_1)
      104                   0          inf            0               Continuous  lane_cycle(Buyer_2,Buyer_3)
      105                   0          inf            0               Continuous  lane_cycle(Buyer_3,Buyer_1)
      106                   0          inf     0.966496               Continuous  lane_cycle(Buyer_3,Buyer_2)
      107                   0      2.19704  1.11022e-16               Continuous  enters(Buyer_1,Buyer_1)
      108                   0      2.19704            0               Continuous  enters(Buyer_1,Buyer_2)
      109                   0      2.19704     0.966496               Continuous  enters(Buyer_1,Buyer_3)
      110                   0      2.19704            0               Continuous  enters(Buyer_2,Buyer_1)
      111                   0      2.19704           -0               Continuous  enters(Buyer_2,Buyer_2)
      112                   0      2.19704     0.966496               Continuous  enters(Buyer_2,Buyer_3)
      113                   0      2.19704            0               Continuous  enters(Buyer_3,Buyer_1)
      114                   0      2.19704            0               Continuous  enters(Buyer_3,Buyer_2)
      115                   0      2.19704     0.966496               Continuous  enters(Buyer_3,Buyer_3)
      116                   0      2.19704     0.966496               Continuous  travels(Buyer_1,Buyer_2,Buyer_1)
      117                   0      2.19704            0               Continuous  travels(Buyer_1,Buyer_2,Buyer_3)
      118                   0      2.19704            0               Continuous  travels(Buyer_1,Buyer_3,Buyer_1)
      119                   0      2.19704     0.966496               Continuous  travels(Buyer_1,Buyer_3,Buyer_2)
      120                   0      2.19704            0               Continuous  travels(Buyer_2,Buyer_1,Buyer_2)
      121                   0      2.19704            0               Continuous  travels(Buyer_2,Buyer_1,Buyer_3)
      122                   0      2.19704            0               Continuous  travels(Buyer_2,Buyer_3,Buyer_1)
      123                   0      2.19704     0.966496               Continuous  travels(Buyer_2,Buyer_3,Buyer_2)
      124                   0      2.19704            0               Continuous  travels(Buyer_3,Buyer_1,Buyer_2)
      125                   0      2.19704            0               Continuous  travels(Buyer_3,Buyer_1,Buyer_3)
      126                   0      2.19704            0               Continuous  travels(Buyer_3,Buyer_2,Buyer_1)
      127                   0      2.19704            0               Continuous  travels(Buyer_3,Buyer_2,Buyer_3)
      128                   0          inf      1.28167               Continuous  fixed_cost
      129                   0            1            1               Continuous  root.fill(1)
      130                   0            1     0.147562               Continuous  root.fill(2)
      131                   0            1           -0               Continuous  root.fill(3)
      132                   0            1            1               Integer     root.beyond(1)
      133                   0            1           -0               Integer     root.beyond(2)
      134                   1       1.3261      1.11464               Continuous  root.height
Rows
    Index Status        Lower        Upper       Primal         Dual  Name
        0                   0            0 -8.78599e-17               c_e_balance(Buyer_1)_
        1                   0            0 -4.85232e-17               c_e_balance(Buyer_2)_
        2                   0            0  1.25224e-16               c_e_balance(Buyer_3)_
        3                   1          inf            1               c_l_sources(Buyer_1)_
        4                   1          inf            1               c_l_sources(Buyer_2)_
        5                   1          inf            1               c_l_sources(Buyer_3)_
        6                -inf            0            0               c_u_loads_need_lane(Buyer_1,Buyer_2)_
        7                -inf            0            0               c_u_loads_need_lane(Buyer_1,Buyer_3)_
        8                -inf            0            0               c_u_loads_need_lane(Buyer_2,Buyer_1)_
        9                -inf            0            0               c_u_loads_need_lane(Buyer_2,Buyer_3)_
       10                -inf            0            0               c_u_loads_need_lane(Buyer_3,Buyer_1)_
       11                -inf            0            0               c_u_loads_need_lane(Buyer_3,Buyer_2)_
       12                   0            0            0               c_e_one_count(Buyer_1)_
       13                   0            0            0               c_e_one_count(Buyer_2)_
       14                   0            0            0               c_e_one_count(Buyer_3)_
       15                   0            0            0               c_e_split_flow(Buyer_1)_
       16                   0            0            0               c_e_split_flow(Buyer_2)_
       17                   0            0 -1.23457e-13               c_e_split_flow(Buyer_3)_
       18                -inf            0            0               c_u_products(1)_
       19                -inf            0            0               c_u_products(2)_
       20                -inf            0            0               c_u_products(3)_
       21                -inf            0            0               c_u_products(4)_
       22                -inf            0            0               c_u_products(5)_
       23                -inf            0            0               c_u_products(6)_
       24                -inf            0            0               c_u_products(7)_
       25                -inf            0            0               c_u_products(8)_
       26                -inf            0            0               c_u_products(9)_
       27                -inf            0            0               c_u_products(10)_
       28                -inf            0            0               c_u_products(11)_
       29                -inf            0            0               c_u_products(12)_
       30                -inf            0            0               c_u_products(13)_
       31                -inf            0            0               c_u_products(14)_
       32                -inf            0            0               c_u_products(15)_
       33                -inf            0            0               c_u_products(16)_
       34                -inf            0 -4.14055e-14               c_u_products(17)_
       35                -inf            0  4.14055e-14               c_u_products(18)_
       36                -inf            0            0               c_u_products(19)_
       37                -inf            0            0               c_u_products(20)_
       38                -inf            0            0               c_u_products(21)_
       39                -inf            0            0               c_u_products(22)_
       40                -inf            0    -0.511338               c_u_products(23)_
       41                -inf            0     -1.23054               c_u_products(24)_
       42                -inf            0            0               c_u_products(25)_
       43                -inf            0            0               c_u_products(26)_
       44                -inf            0            0               c_u_products(27)_
       45                -inf            0            0               c_u_products(28)_
       46                -inf            0            0               c_u_products(29)_
       47                -inf            0            0               c_u_products(30)_
       48                -inf            0            0               c_u_products(31)_
       49                -inf            0            0               c_u_products(32)_
       50                -inf            0            0               c_u_products(33)_
       51                -inf            0            0               c_u_products(34)_
       52                -inf            0            0               c_u_products(35)_
       53                -inf            0            0               c_u_products(36)_
       54                -inf            0            0               c_u_products(37)_
       55                -inf            0            0               c_u_products(38)_
       56                -inf            0            0               c_u_products(39)_
       57                -inf            0            0               c_u_products(40)_
       58                -inf            0    -0.511338               c_u_products(41)_
       59                -inf            0     -1.23054               c_u_products(42)_
       60                -inf            0            0               c_u_products(43)_
       61                -inf            0            0               c_u_products(44)_
       62                -inf            0            0               c_u_products(45)_
       63                -inf            0            0               c_u_products(46)_
       64                -inf            0            0               c_u_products(47)_
       65                -inf            0            0               c_u_products(48)_
       66                -inf            0    -0.511338               c_u_products(49)_
       67                -inf            0     -1.23054               c_u_products(50)_
       68                -inf    -0.455158    -0.966496               c_u_products(51)_
       69                -inf      2.19704     0.966496               c_u_products(52)_
       70                -inf    -0.455158    -0.966496               c_u_products(53)_
       71                -inf      2.19704     0.966496               c_u_products(54)_
       72                -inf    -0.455158    -0.455158               c_u_products(55)_
       73                -inf      2.19704      2.19704               c_u_products(56)_
       74                -inf    -0.455158    -0.966496               c_u_products(57)_
       75                -inf      2.19704     0.966496               c_u_products(58)_
       76                -inf    -0.455158    -0.455158               c_u_products(59)_
       77                -inf      2.19704      2.19704               c_u_products(60)_
       78                -inf    -0.455158    -0.966496               c_u_products(61)_
       79                -inf      2.19704     0.966496               c_u_products(62)_
       80                -inf    -0.455158    -0.966496               c_u_products(63)_
       81                -inf      2.19704     0.966496               c_u_products(64)_
       82                -inf    -0.455158    -0.966496               c_u_products(65)_
       83                -inf      2.19704     0.966496               c_u_products(66)_
       84                -inf    -0.455158    -0.455158               c_u_products(67)_
       85                -inf      2.19704      2.19704               c_u_products(68)_
       86                -inf            0            0               c_u_fewest_loads(Buyer_1,Buyer_2)_
       87                -inf            0            0               c_u_fewest_loads(Buyer_1,Buyer_3)_
       88                -inf            0            0               c_u_fewest_loads(Buyer_2,Buyer_1)_
       89                -inf            0            0               c_u_fewest_loads(Buyer_2,Buyer_3)_
       90                -inf            0            0               c_u_fewest_loads(Buyer_3,Buyer_1)_
       91                -inf            0            0               c_u_fewest_loads(Buyer_3,Buyer_2)_
       92                -inf            0            0               c_u_flow_needs_lane(Buyer_1,Buyer_2)_
       93                -inf            0            0               c_u_flow_needs_lane(Buyer_1,Buyer_3)_
       94                -inf            0     -3.19173               c_u_flow_needs_lane(Buyer_2,Buyer_1)_
       95                -inf            0            0               c_u_flow_needs_lane(Buyer_2,Buyer_3)_
       96                -inf            0            0               c_u_flow_needs_lane(Buyer_3,Buyer_1)_
       97                -inf            0     -2.72015               c_u_flow_needs_lane(Buyer_3,Buyer_2)_
       98                -inf            1            1               c_u_one_direction(Buyer_1,Buyer_2)_
       99                -inf            1            0               c_u_one_direction(Buyer_1,Buyer_3)_
      100                -inf            1            1               c_u_one_direction(Buyer_2,Buyer_3)_
      101                -inf            0            0               c_u_most_flow(Buyer_1,1)_
      102                -inf            0            0               c_u_most_flow(Buyer_1,2)_
      103                -inf            0            0               c_u_most_flow(Buyer_1,3)_
      104                -inf            0            0               c_u_most_flow(Buyer_2,1)_
      105                -inf            0            0               c_u_most_flow(Buyer_2,2)_
      106                -inf            0            0               c_u_most_flow(Buyer_2,3)_
      107                -inf            0            0               c_u_most_flow(Buyer_3,1)_
      108                -inf            0            0               c_u_most_flow(Buyer_3,2)_
      109                -inf            0 -1.24217e-13               c_u_most_flow(Buyer_3,3)_
      110                -inf            0            0               c_u_most_flow(Buyer_3,4)_
      111                -inf            0            0               c_u_most_flow(Buyer_3,5)_
      112                -inf            0  1.11022e-16               c_u_most_flow(Buyer_3,6)_
      113                -inf            0            0               c_u_most_flow(Buyer_3,7)_
      114                -inf            0            0               c_u_most_flow(Buyer_3,8)_
      115                -inf            0            0               c_u_most_flow(Buyer_3,9)_
      116                -inf            0            0               c_u_most_flow(Buyer_3,10)_
      117                -inf            0            0               c_u_most_flow(Buyer_3,11)_
      118                -inf            0            0               c_u_most_flow(Buyer_3,12)_
      119                -inf            0            0               c_u_most_flow(Buyer_3,13)_
      120                -inf            0            0               c_u_least_flow(Buyer_1,1)_
      121                -inf            0            0               c_u_least_flow(Buyer_1,2)_
      122                -inf            0            0               c_u_least_flow(Buyer_1,3)_
      123                -inf            0            0               c_u_least_flow(Buyer_2,1)_
      124                -inf            0            0               c_u_least_flow(Buyer_2,2)_
      125                -inf            0            0               c_u_least_flow(Buyer_2,3)_
      126                -inf            0            0               c_u_least_flow(Buyer_3,1)_
      127                -inf            0            0               c_u_least_flow(Buyer_3,2)_
      128                -inf            0  1.62561e-14               c_u_least_flow(Buyer_3,3)_
      129                -inf            0            0               c_u_least_flow(Buyer_3,4)_
      130                -inf            0            0               c_u_least_flow(Buyer_3,5)_
      131                -inf            0      -1.8007               c_u_least_flow(Buyer_3,6)_
      132                -inf            0            0               c_u_least_flow(Buyer_3,7)_
      133                -inf            0            0               c_u_least_flow(Buyer_3,8)_
      134                -inf            0            0               c_u_least_flow(Buyer_3,9)_
      135                -inf            0            0               c_u_least_flow(Buyer_3,10)_
      136                -inf            0            0               c_u_least_flow(Buyer_3,11)_
      137                -inf            0            0               c_u_least_flow(Buyer_3,12)_
      138                -inf            0            0               c_u_least_flow(Buyer_3,13)_
      139                -inf            0            0               c_u_most_lane_flow(Buyer_1,Buyer_2)_
      140                -inf            0            0               c_u_most_lane_flow(Buyer_1,Buyer_3)_
      141                -inf            0    -0.763023               c_u_most_lane_flow(Buyer_2,Buyer_1)_
      142                -inf            0            0               c_u_most_lane_flow(Buyer_2,Buyer_3)_
      143                -inf            0            0               c_u_most_lane_flow(Buyer_3,Buyer_1)_
      144                -inf            0 -1.36383e-16               c_u_most_lane_flow(Buyer_3,Buyer_2)_
      145                   0            0            0               c_e_follows_path(Buyer_1,Buyer_1)_
      146                   0            0            0               c_e_follows_path(Buyer_1,Buyer_2)_
      147                   0            0            0               c_e_follows_path(Buyer_1,Buyer_3)_
      148                   0            0            0               c_e_follows_path(Buyer_2,Buyer_1)_
      149                   0            0            0               c_e_follows_path(Buyer_2,Buyer_2)_
      150                   0            0            0               c_e_follows_path(Buyer_2,Buyer_3)_
      151                   0            0            0               c_e_follows_path(Buyer_3,Buyer_1)_
      152                   0            0            0               c_e_follows_path(Buyer_3,Buyer_2)_
      153                   0            0            0               c_e_follows_path(Buyer_3,Buyer_3)_
      154                -inf            0  1.11022e-16               c_u_enters_by_link(Buyer_1,Buyer_1)_
      155                -inf            0            0               c_u_enters_by_link(Buyer_1,Buyer_2)_
      156                -inf            0 -2.16227e-16               c_u_enters_by_link(Buyer_1,Buyer_3)_
      157                -inf            0            0               c_u_enters_by_link(Buyer_2,Buyer_1)_
      158                -inf            0            0               c_u_enters_by_link(Buyer_2,Buyer_2)_
      159                -inf            0 -1.05204e-16               c_u_enters_by_link(Buyer_2,Buyer_3)_
      160                -inf            0            0               c_u_enters_by_link(Buyer_3,Buyer_1)_
      161                -inf            0            0               c_u_enters_by_link(Buyer_3,Buyer_2)_
      162                -inf            0 -1.05204e-16               c_u_enters_by_link(Buyer_3,Buyer_3)_
      163                -inf            0            0               c_u_travels_by_lane(Buyer_1,Buyer_2,Buyer_1)_
      164                -inf            0            0               c_u_travels_by_lane(Buyer_1,Buyer_2,Buyer_3)_
      165                -inf            0            0               c_u_travels_by_lane(Buyer_1,Buyer_3,Buyer_1)_
      166                -inf            0 -1.11022e-16               c_u_travels_by_lane(Buyer_1,Buyer_3,Buyer_2)_
      167                -inf            0            0               c_u_travels_by_lane(Buyer_2,Buyer_1,Buyer_2)_
      168                -inf            0            0               c_u_travels_by_lane(Buyer_2,Buyer_1,Buyer_3)_
      169                -inf            0            0               c_u_travels_by_lane(Buyer_2,Buyer_3,Buyer_1)_
      170                -inf            0            0               c_u_travels_by_lane(Buyer_2,Buyer_3,Buyer_2)_
      171                -inf            0            0               c_u_travels_by_lane(Buyer_3,Buyer_1,Buyer_2)_
      172                -inf            0            0               c_u_travels_by_lane(Buyer_3,Buyer_1,Buyer_3)_
      173                -inf            0    -0.966496               c_u_travels_by_lane(Buyer_3,Buyer_2,Buyer_1)_
      174                -inf            0            0               c_u_travels_by_lane(Buyer_3,Buyer_2,Buyer_3)_
      175                   0            0 -1.31474e-16               c_e_direct_total(Buyer_1)_
      176                   0            0            0               c_e_direct_total(Buyer_2)_
      177                   0            0  1.20315e-16               c_e_direct_total(Buyer_3)_
      178                   0            0            0               c_e_lane_total(Buyer_1,Buyer_2)_
      179                   0            0            0               c_e_lane_total(Buyer_1,Buyer_3)_
      180                   0            0  4.36138e-17               c_e_lane_total(Buyer_2,Buyer_1)_
      181                   0            0            0               c_e_lane_total(Buyer_2,Buyer_3)_
      182                   0            0            0               c_e_lane_total(Buyer_3,Buyer_1)_
      183                   0            0 -4.90936e-18               c_e_lane_total(Buyer_3,Buyer_2)_
      184                -inf            0    -0.467221               c_u_fixed_tangent(0)_
      185                -inf            0    -0.399013               c_u_fixed_tangent(1)_
      186                -inf            0    -0.329224               c_u_fixed_tangent(2)_
      187                -inf            0    -0.259208               c_u_fixed_tangent(3)_
      188                -inf            0    -0.190849               c_u_fixed_tangent(4)_
      189                -inf            0    -0.126715               c_u_fixed_tangent(5)_
      190                -inf            0   -0.0702488               c_u_fixed_tangent(6)_
      191                -inf            0   -0.0260147               c_u_fixed_tangent(7)_
      192                -inf            0 -6.84298e-16               c_u_fixed_tangent(8)_
      193                -inf            0  1.67904e-16               c_u_fixed_tangent(9)_
      194                -inf            0   -0.0360993               c_u_fixed_tangent(10)_
      195                -inf            0    -0.121275               c_u_fixed_tangent(11)_
      196                -inf            0    -0.272153               c_u_fixed_tangent(12)_
      197                -inf            0    -0.509952               c_u_fixed_tangent(13)_
      198                -inf            0    -0.861669               c_u_fixed_tangent(14)_
      199                -inf            0     -1.36156               c_u_fixed_tangent(15)_
      200                -inf            0     -2.05298               c_u_fixed_tangent(16)_
      201                -inf            0     -2.99071               c_u_fixed_tangent(17)_
      202                -inf            0            0               c_u_tangent(Buyer_1,1,0)_
      203                -inf            0            0               c_u_tangent(Buyer_1,1,1)_
      204                -inf            0            0               c_u_tangent(Buyer_1,1,2)_
      205                -inf            0            0               c_u_tangent(Buyer_1,1,3)_
      206                -inf            0            0               c_u_tangent(Buyer_1,1,4)_
      207                -inf            0            0               c_u_tangent(Buyer_1,1,5)_
      208                -inf            0            0               c_u_tangent(Buyer_1,1,6)_
      209                -inf            0            0               c_u_tangent(Buyer_1,1,7)_
      210                -inf            0            0               c_u_tangent(Buyer_1,1,8)_
      211                -inf            0            0               c_u_tangent(Buyer_1,1,9)_
      212                -inf            0            0               c_u_tangent(Buyer_1,1,10)_
      213                -inf            0            0               c_u_tangent(Buyer_1,1,11)_
      214                -inf            0            0               c_u_tangent(Buyer_1,1,12)_
      215                -inf            0            0               c_u_tangent(Buyer_1,1,13)_
      216                -inf            0            0               c_u_tangent(Buyer_1,2,0)_
      217                -inf            0            0               c_u_tangent(Buyer_1,2,1)_
      218                -inf            0            0               c_u_tangent(Buyer_1,2,2)_
      219                -inf            0            0               c_u_tangent(Buyer_1,2,3)_
      220                -inf            0            0               c_u_tangent(Buyer_1,2,4)_
      221                -inf            0            0               c_u_tangent(Buyer_1,2,5)_
      222                -inf            0            0               c_u_tangent(Buyer_1,2,6)_
      223                -inf            0            0               c_u_tangent(Buyer_1,2,7)_
      224                -inf            0            0               c_u_tangent(Buyer_1,2,8)_
      225                -inf            0            0               c_u_tangent(Buyer_1,2,9)_
      226                -inf            0            0               c_u_tangent(Buyer_1,3,0)_
      227                -inf            0            0               c_u_tangent(Buyer_1,3,1)_
      228                -inf            0            0               c_u_tangent(Buyer_1,3,2)_
      229                -inf            0            0               c_u_tangent(Buyer_1,3,3)_
      230                -inf            0            0               c_u_tangent(Buyer_1,3,4)_
      231                -inf            0            0               c_u_tangent(Buyer_1,3,5)_
      232                -inf            0            0               c_u_tangent(Buyer_1,3,6)_
      233                -inf            0            0               c_u_tangent(Buyer_2,1,0)_
      234                -inf            0            0               c_u_tangent(Buyer_2,1,1)_
      235                -inf            0            0               c_u_tangent(Buyer_2,1,2)_
      236                -inf            0            0               c_u_tangent(Buyer_2,1,3)_
      237                -inf            0            0               c_u_tangent(Buyer_2,1,4)_
      238                -inf            0            0               c_u_tangent(Buyer_2,1,5)_
      239                -inf            0            0               c_u_tangent(Buyer_2,1,6)_
      240                -inf            0            0               c_u_tangent(Buyer_2,1,7)_
      241                -inf            0            0               c_u_tangent(Buyer_2,1,8)_
      242                -inf            0            0               c_u_tangent(Buyer_2,1,9)_
      243                -inf            0            0               c_u_tangent(Buyer_2,1,10)_
      244                -inf            0            0               c_u_tangent(Buyer_2,1,11)_
      245                -inf            0            0               c_u_tangent(Buyer_2,1,12)_
      246                -inf            0            0               c_u_tangent(Buyer_2,1,13)_
      247                -inf            0            0               c_u_tangent(Buyer_2,2,0)_
      248                -inf            0            0               c_u_tangent(Buyer_2,2,1)_
      249                -inf            0            0               c_u_tangent(Buyer_2,2,2)_
      250                -inf            0            0               c_u_tangent(Buyer_2,2,3)_
      251                -inf            0            0               c_u_tangent(Buyer_2,2,4)_
      252                -inf            0            0               c_u_tangent(Buyer_2,2,5)_
      253                -inf            0            0               c_u_tangent(Buyer_2,2,6)_
      254                -inf            0            0               c_u_tangent(Buyer_2,2,7)_
      255                -inf            0            0               c_u_tangent(Buyer_2,2,8)_
      256                -inf            0            0               c_u_tangent(Buyer_2,2,9)_
      257                -inf            0            0               c_u_tangent(Buyer_2,3,0)_
      258                -inf            0            0               c_u_tangent(Buyer_2,3,1)_
      259                -inf            0            0               c_u_tangent(Buyer_2,3,2)_
      260                -inf            0            0               c_u_tangent(Buyer_2,3,3)_
      261                -inf            0            0               c_u_tangent(Buyer_2,3,4)_
      262                -inf            0            0               c_u_tangent(Buyer_2,3,5)_
      263                -inf            0            0               c_u_tangent(Buyer_2,3,6)_
      264                -inf            0            0               c_u_tangent(Buyer_3,1,0)_
      265                -inf            0            0               c_u_tangent(Buyer_3,1,1)_
      266                -inf            0            0               c_u_tangent(Buyer_3,1,2)_
      267                -inf            0            0               c_u_tangent(Buyer_3,1,3)_
      268                -inf            0            0               c_u_tangent(Buyer_3,1,4)_
      269                -inf            0            0               c_u_tangent(Buyer_3,1,5)_
      270                -inf            0            0               c_u_tangent(Buyer_3,1,6)_
      271                -inf            0            0               c_u_tangent(Buyer_3,1,7)_
      272                -inf            0            0               c_u_tangent(Buyer_3,1,8)_
      273                -inf            0            0               c_u_tangent(Buyer_3,2,0)_
      274                -inf            0            0               c_u_tangent(Buyer_3,2,1)_
      275                -inf            0            0               c_u_tangent(Buyer_3,2,2)_
      276                -inf            0            0               c_u_tangent(Buyer_3,2,3)_
      277                -inf            0            0               c_u_tangent(Buyer_3,2,4)_
      278                -inf            0            0               c_u_tangent(Buyer_3,2,5)_
      279                -inf            0            0               c_u_tangent(Buyer_3,2,6)_
      280                -inf            0            0               c_u_tangent(Buyer_3,2,7)_
      281                -inf            0            0               c_u_tangent(Buyer_3,2,8)_
      282                -inf            0            0               c_u_tangent(Buyer_3,2,9)_
      283                -inf            0            0               c_u_tangent(Buyer_3,2,10)_
      284                -inf            0  4.45899e-13               c_u_tangent(Buyer_3,3,0)_
      285                -inf            0  4.14341e-13               c_u_tangent(Buyer_3,3,1)_
      286                -inf            0  3.66031e-13               c_u_tangent(Buyer_3,3,2)_
      287                -inf            0  3.00968e-13               c_u_tangent(Buyer_3,3,3)_
      288                -inf            0  2.19154e-13               c_u_tangent(Buyer_3,3,4)_
      289                -inf            0  1.20588e-13               c_u_tangent(Buyer_3,3,5)_
      290                -inf            0  4.61108e-29               c_u_tangent(Buyer_3,3,6)_
      291                -inf            0 -1.63187e-13               c_u_tangent(Buyer_3,3,7)_
      292                -inf            0 -3.84022e-13               c_u_tangent(Buyer_3,3,8)_
      293                -inf            0 -4.74614e-13               c_u_tangent(Buyer_3,3,9)_
      294                -inf            0            0               c_u_tangent(Buyer_3,4,0)_
      295                -inf            0            0               c_u_tangent(Buyer_3,4,1)_
      296                -inf            0            0               c_u_tangent(Buyer_3,4,2)_
      297                -inf            0            0               c_u_tangent(Buyer_3,4,3)_
      298                -inf            0            0               c_u_tangent(Buyer_3,4,4)_
      299                -inf            0            0               c_u_tangent(Buyer_3,4,5)_
      300                -inf            0            0               c_u_tangent(Buyer_3,4,6)_
      301                -inf            0            0               c_u_tangent(Buyer_3,4,7)_
      302                -inf            0            0               c_u_tangent(Buyer_3,5,0)_
      303                -inf            0            0               c_u_tangent(Buyer_3,5,1)_
      304                -inf            0            0               c_u_tangent(Buyer_3,5,2)_
      305                -inf            0            0               c_u_tangent(Buyer_3,5,3)_
      306                -inf            0            0               c_u_tangent(Buyer_3,5,4)_
      307                -inf            0            0               c_u_tangent(Buyer_3,5,5)_
      308                -inf            0            0               c_u_tangent(Buyer_3,5,6)_
      309                -inf            0     -4.21584               c_u_tangent(Buyer_3,6,0)_
      310                -inf            0     -2.59558               c_u_tangent(Buyer_3,6,1)_
      311                -inf            0     -1.36635               c_u_tangent(Buyer_3,6,2)_
      312                -inf            0    -0.528149               c_u_tangent(Buyer_3,6,3)_
      313                -inf            0   -0.0809788               c_u_tangent(Buyer_3,6,4)_
      314                -inf            0 -1.63934e-15               c_u_tangent(Buyer_3,6,5)_
      315                -inf            0            0               c_u_tangent(Buyer_3,7,0)_
      316                -inf            0            0               c_u_tangent(Buyer_3,7,1)_
      317                -inf            0            0               c_u_tangent(Buyer_3,7,2)_
      318                -inf            0            0               c_u_tangent(Buyer_3,7,3)_
      319                -inf            0            0               c_u_tangent(Buyer_3,7,4)_
      320                -inf            0            0               c_u_tangent(Buyer_3,8,0)_
      321                -inf            0            0               c_u_tangent(Buyer_3,8,1)_
      322                -inf            0            0               c_u_tangent(Buyer_3,8,2)_
      323                -inf            0            0               c_u_tangent(Buyer_3,8,3)_
      324                -inf            0            0               c_u_tangent(Buyer_3,9,0)_
      325                -inf            0            0               c_u_tangent(Buyer_3,9,1)_
      326                -inf            0            0               c_u_tangent(Buyer_3,9,2)_
      327                -inf            0            0               c_u_tangent(Buyer_3,9,3)_
      328                -inf            0            0               c_u_tangent(Buyer_3,10,0)_
      329                -inf            0            0               c_u_tangent(Buyer_3,10,1)_
      330                -inf            0            0               c_u_tangent(Buyer_3,10,2)_
      331                -inf            0            0               c_u_tangent(Buyer_3,11,0)_
      332                -inf            0            0               c_u_tangent(Buyer_3,11,1)_
      333                -inf            0            0               c_u_tangent(Buyer_3,11,2)_
      334                -inf            0            0               c_u_tangent(Buyer_3,12,0)_
      335                -inf            0            0               c_u_tangent(Buyer_3,12,1)_
      336                -inf            0            0               c_u_tangent(Buyer_3,13,0)_
      337                -inf            0            0               c_u_tangent(Buyer_3,13,1)_
      338                -inf     0.512195     0.512195               c_u_root.reaches_
      339                   1            1            1               c_e_root.on_chord_
      340                -inf            0 -1.57652e-14               c_u_root.full_before(1)_
      341                -inf            0    -0.147562               c_u_root.full_before(2)_
      342                -inf            0    -0.852438               c_u_root.empty_after(1)_
      343                -inf            0            0               c_u_root.empty_after(2)_

Model status: Optimal

Objective value: 2768.353059849929
Objective bound: 2768.353059849929
MIP rel gap: 0%
