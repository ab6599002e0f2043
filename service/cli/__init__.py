"""The `feederguard` command."""
