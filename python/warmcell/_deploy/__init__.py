"""Runs in a kernel, for a notebook's Deploy button. The other half is server/deploying."""
