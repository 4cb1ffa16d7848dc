"""Algorithms that pass cost tables along a tree."""
