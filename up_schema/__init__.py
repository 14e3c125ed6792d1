"""The Urban Prosumer language: catalogue, typed instance, XML, rules and static checks."""
