"""From files to a checked case: the instance, its library, weather and series."""
