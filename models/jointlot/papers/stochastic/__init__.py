"""Stochastic demand, with a lead time that grows with the shipment (Ben-Daya and Hariga 2004)."""
