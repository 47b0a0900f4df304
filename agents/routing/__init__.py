"""Which paths a source may choose from, and keeping them usable while relays come and go."""
