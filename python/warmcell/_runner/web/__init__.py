"""Serves the web endpoints of a replica."""
