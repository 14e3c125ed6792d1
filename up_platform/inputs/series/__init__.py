"""From a table to one series, in the parameter's unit and on the steps of the run."""
