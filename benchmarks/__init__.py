"""Measures distsolve, alone and beside its peers. Run these modules from the checkout's root."""
