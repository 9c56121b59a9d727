"""Techniques that shrink a formula and keep its count, all working on one clause database."""
