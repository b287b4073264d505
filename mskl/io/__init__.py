"""Files: points as people save them (`reading`), tables of results (`results`) and saved indexes (`saved`).

Reading goes from bytes (`sources`) to text (`decoding`), to a table (`delimited`, `excel`, `arrays`, then `layout`),
to the chosen `columns`, whose cells become numbers in `numerals`.
"""

__all__: list[str] = []
