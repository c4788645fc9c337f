"""Search for cheap plans by ruin and recreate, under annealing."""
