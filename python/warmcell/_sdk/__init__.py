"""The SDK. `warmcell/__init__.py` names what is public."""
