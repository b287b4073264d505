"""The commands' files: points as people save them (`reading`), and tables of results (`results`).

Reading goes from bytes (`sources`) to text (`decoding`), to a `table` (`delimited`, `excel`, `arrays`, then `layout`),
to the chosen `columns`, whose cells become numbers in `numerals`.
"""
