"""From what sensors read to which channels may be used."""
