"""The array core that every env is a face of."""
