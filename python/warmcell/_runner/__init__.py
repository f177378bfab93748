"""Runs one function's code in a replica. It holds no policy. The other half is protocol/link/runner.ts."""
