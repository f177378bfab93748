"""The commands of `warmcell`. Each module has a `register`, which adds its own."""
