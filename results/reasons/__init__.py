"""The tables that say why each video got what it did. They are no part of the digest."""
