"""What zones mean in MW: self-supply and flows in normal operation, and each zone as an island."""
