"""A pandapower network, as its DC power flow reads it."""
