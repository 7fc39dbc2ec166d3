"""The stages of loading an instance, one to a file. `load` in ../load.py runs them in order."""
