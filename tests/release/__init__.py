"""What users of the release at commit c808069 hold, and must keep: their files, pickles and programs.

`record` wrote ``c808069.tar.xz`` and ``c808069.json`` once, from a build of that commit. When a test here fails, mend
the package and leave those two files alone.
"""
