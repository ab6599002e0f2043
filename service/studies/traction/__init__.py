"""What DC and AC studies share: a zone's names, spans, places and switch states."""
