"""What settings do on the line: its operating states, and the trips in each."""
