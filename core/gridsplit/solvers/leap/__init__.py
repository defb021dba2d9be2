"""The way to D-Wave's Leap service: accounts, connections, submissions and their errors."""
