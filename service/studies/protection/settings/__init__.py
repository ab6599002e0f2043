"""From a breaker's design faults and load to its settings. `dc` and `ac` hold only their own rules."""
