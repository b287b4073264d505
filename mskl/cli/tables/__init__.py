"""The commands' files: points as people save them (`reading`), and tables of results (`results`).

    sources      a path or standard input -> unpacked bytes, and their format
    decoding     bytes -> text
    delimited, excel                text cells, whose title and header `layout` finds   \\
    npy, parquet, json_rows, ply    columns that have types (`typed`)                   /  -> a `table`
    columns      which columns hold the points
    collecting   the table's blocks -> items, through `number_columns`, `geometry` and `bad_rows`

`cells` is the compiled part: it cuts text into cells and reads plain numbers. `numerals` reads all other numbers.
"""
