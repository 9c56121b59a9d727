"""The m best solutions."""
