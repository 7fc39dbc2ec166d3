"""Reading Pyomo expressions: walking them, multiplying them out, and bounding them. It knows no paper."""
