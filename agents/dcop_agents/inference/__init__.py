"""Algorithms that pass cost tables: along a tree, or in Max-Sum along the factor graph."""
