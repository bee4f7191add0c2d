"""Scoring policies on shared episodes, and keeping what happened."""
