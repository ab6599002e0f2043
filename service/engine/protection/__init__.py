"""Setting rules, tripping, relay replay, reclosing and transfer."""
