# Nothing in this module can be called from Python.
