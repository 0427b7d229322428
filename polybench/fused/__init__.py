"""The default solver. `driver` chooses a path, and every path ends in the one `proof`."""
