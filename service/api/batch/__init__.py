"""Many operations as NDJSON: split into lines, answered by the workers, and put out in order."""
