"""Reads a CityLearn data set as an instance."""
