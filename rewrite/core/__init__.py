"""What every folder shares: errors, limits, the budget and names."""
