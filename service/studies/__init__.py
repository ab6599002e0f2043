"""One function for each operation: request model in, response model out, and no HTTP."""
