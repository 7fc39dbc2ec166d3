"""The linear forms of the network."""
