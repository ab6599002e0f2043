"""Equipment checks by RD 153 chapters 7 to 9."""
