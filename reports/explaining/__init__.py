"""One GOP's story in words, from a stored run."""
