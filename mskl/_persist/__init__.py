"""Keeping an engine.

    Engine <--`saved`--> a JSON header and flat arrays <--`container`, `atomic`--> a file
                                                       <--`pickles`--> a pickle

`old_paths` lets the pickles of release 0.1.0 find the classes that they name.
"""
