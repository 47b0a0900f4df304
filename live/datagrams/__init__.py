"""Carrying real UDP datagrams over a paced run's sessions.

The datagrams stay in the launcher. Only their places in a stream of bits enter the emulation, on whichever process.
"""
