"""CityLearn's data sets as instances, and its table of key performance indicators."""
