"""Speed, each line beside a peer in the same run."""
