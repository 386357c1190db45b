"""Helpers that know nothing about knapsacks: argument checks, labels, text and units."""
