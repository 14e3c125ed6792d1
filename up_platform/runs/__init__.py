"""Drives the engine: single runs, outages and studies, on threads or on a cluster."""
