"""The variables, constraints and objective of one window."""
