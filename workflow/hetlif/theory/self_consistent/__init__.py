"""The rates of any network of leaky cells, without simulating it."""
