from .control_tree import ControlTree

class Parallel(ControlTree):
    keep_trees: bool
    def settled_pointers(self) -> bytes: ...

class PrintedRadius(Parallel): ...
