"""Which tiles each multicast group gets."""
