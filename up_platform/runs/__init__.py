"""Drives the engine: single runs, outages and batches of variants, on threads or on a cluster."""
