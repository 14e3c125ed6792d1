"""Type DRO: a day-ahead schedule for uncertain PV."""
