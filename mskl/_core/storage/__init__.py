"""What an index holds.

    Store --- Points, and a RowMap back to the user's rows
         '--- Cells --- Centers --- Lists     or, at a leaf size of 1, the Lists of all points

A build fills `GrowingLists`, and closes them into `Lists`. Both are arrays of the entries that ``entry.h`` defines.
A point's *position* is where it lies in the store. Without cells that is its rank, and searchers call it so.
"""
