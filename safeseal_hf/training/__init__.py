"""Fitting the data and weights that ship with the package."""
