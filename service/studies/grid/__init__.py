"""Three-phase networks: from the request's elements to the sequence networks, and back."""
