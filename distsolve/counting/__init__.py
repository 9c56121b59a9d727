"""Exact model counting: decision diagrams, component search and sum-product elimination."""
