"""The algorithms, with no clock, socket or asyncio."""
