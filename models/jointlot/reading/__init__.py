"""From files to instances, plans and solvers."""
