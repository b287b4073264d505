"""What an index holds.

A `Store` has the points, a `RowMap` back to the user's rows, and the `Lists`. A build fills `GrowingLists`, and closes
them into `Lists`. Both are arrays of the entries that ``entry.h`` defines.
"""
