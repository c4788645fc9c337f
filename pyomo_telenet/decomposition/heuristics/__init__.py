"""Turn kept block solutions into feasible points."""
