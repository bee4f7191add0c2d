"""Thin faces on the array core."""
