"""What is measured on a run: rates, spike statistics and the conductance density."""
