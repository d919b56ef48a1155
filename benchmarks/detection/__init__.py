"""Plant faults in a real network, and count how many the checks find."""
