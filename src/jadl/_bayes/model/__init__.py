"""What is assumed of atoms, latencies, the locked part and the noise. See docs/joint.md."""
