"""Our protocol for a real radio: paths are held for a lease, and the next lease is negotiated while data flows.

In each slot, only reports, verdicts and the source's choice of channels come before the data.
"""
