"""Waveforms as COMTRADE, for a relay test set."""

RENDERERS = {"/dc/transient": {"cff": "combined_file:transient_to_cff"}}
