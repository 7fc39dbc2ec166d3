"""LP and MPS files, read into plain arrays, and the solution files that are checked against them."""
