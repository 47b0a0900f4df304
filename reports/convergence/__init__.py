"""The report of the convergence study."""
