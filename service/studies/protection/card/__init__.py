"""The settings card: its sheets, their verdict, the audit and the optimiser."""
