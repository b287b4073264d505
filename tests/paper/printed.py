"""Algorithm 7 in plain Python, for points on a line, with a switch for each rule that the package changes.

A switch that is on runs the rule as printed. The walks of one layer all read the lists as they were before it, which is
one of the orders that the parallel loop allows.
"""

from dataclasses import dataclass, field

from .oracle import position

RULES = ("no base case", "radius", "line 13", "lines 37 and 38", "line 40", "line 23", "line 22")


@dataclass(eq=False)
class Pointer:
    node: tuple  # point, position of its list, target
    radius: float
    parent: "Pointer | None" = None  # the pending pointer that it waits for
    value: int | None = None


@dataclass
class Model:
    line: list
    alpha: int
    printed: tuple = ()
    lists: dict = field(default_factory=dict)  # by point, its complete lists, or its one short list
    pointers: dict = field(default_factory=dict)
    control: dict = field(default_factory=dict)
    settled: dict = field(default_factory=dict)  # by merge (first, stop), its nodes, each with its parent or None

    def __post_init__(self):
        assert set(self.printed) <= set(RULES)
        self.build(0, len(self.line))

    def d(self, i, j):
        return abs(self.line[i] - self.line[j])

    def radius(self, i, members):
        return max((self.d(i, j) for j in members), default=0)

    def without_farthest(self, i, members):
        leaver = max(range(len(members)), key=lambda slot: (self.d(i, members[slot]), slot))
        return members[:leaver] + members[leaver + 1 :]

    def with_tail(self, i):
        lists = list(self.lists[i])
        while lists[-1]:
            lists.append(self.without_farthest(i, lists[-1]))
        return [(self.radius(i, members), members) for members in lists]

    def result(self):
        """The lists and the pointers, in the shapes of the oracle's."""
        lists = [self.with_tail(i) for i in range(len(self.line))]
        return lists, [
            [
                [self.pointers[i, k, j].value for j in members] if len(members) == self.alpha else None
                for k, (_, members) in enumerate(own)
            ]
            for i, own in enumerate(lists)
        ]

    def build(self, first, stop):
        if stop - first <= self.alpha and "no base case" not in self.printed:
            for i in range(first, stop):
                self.lists[i], self.control[i] = [list(range(i + 1, stop))], i
            return
        middle = (first + stop + 1) // 2
        self.build(first, middle)
        self.build(middle, stop)
        old = {i: self.control[i] for i in range(first, middle)}
        layer = [i for i in old if old[i] == i]
        while layer:
            before = {i: self.with_tail(i) for i in range(first, stop)}
            for i in layer:
                self.resume(i, before, middle, stop)
            layer = [i for i in old if old[i] in layer and old[i] != i]
        self.settle(first, stop)

    def resume(self, i, before, middle, stop):
        cur = self.control[i]
        if cur == i:
            self.lists[i] = [list(range(i + 1, min(i + 1 + self.alpha, stop)))]
            if len(self.lists[i][0]) < self.alpha:
                return
            for j in self.lists[i][0]:
                self.point(i, j, None, middle)
            cur = i + self.alpha
        while len((focus := self.focus_list(i, cur, before, 4))[1]) == self.alpha:
            k, members = focus
            nxt = self.first_closer(i, members, max(self.bound(i), self.d(i, cur)), members[-1])
            owner = nxt if "lines 37 and 38" in self.printed else cur
            pointer = self.pointers[owner, k, nxt]
            if self.d(i, nxt) < self.bound(i):
                self.add(i, nxt, pointer, middle)
            cur = nxt
        members, added = self.focus_list(i, cur, before, 2)[1], []
        while (nxt := self.first_closer(i, members, self.bound(i), None)) is not None:
            self.add(i, nxt, "L", middle)
            added.append(nxt)
            members = members if "line 40" in self.printed else members[members.index(nxt) + 1 :]
            if len(added) > 2 * self.alpha:
                raise RuntimeError(f"phase 2 of rank {i} adds {added}, and goes on")
        if "line 13" in self.printed:
            self.control[i] = self.lists[i][-1][-1]
            return
        nxt = added[-1] if added else cur
        while nxt is not None:
            cur, members = nxt, self.focus_list(i, nxt, before, 4)[1]
            last = members[-1] if len(members) == self.alpha else None
            nxt = self.first_closer(i, members, max(self.bound(i), self.d(i, cur)), last)
        self.control[i] = cur

    def bound(self, i):
        return self.radius(i, self.lists[i][-1])

    def focus_list(self, i, cur, before, printed_factor):
        reach = max(self.bound(i), self.d(i, cur))
        k = position(before[cur], printed_factor * reach if "radius" in self.printed else self.d(i, cur) + reach)
        return k, before[cur][k][1]

    def first_closer(self, i, members, than, otherwise):
        return next((j for j in members if self.d(i, j) < than), otherwise)

    def add(self, i, j, parent, middle):
        k, kept = len(self.lists[i]) - 1, self.without_farthest(i, self.lists[i][-1])
        self.lists[i].append([*kept, j])
        for member in kept:
            self.point(i, member, self.pointers[i, k, member], middle)
        self.point(i, j, parent, middle)

    def point(self, i, j, parent, middle):
        """Make the pointer to j from the newest list of i. It stays pending unless it can be aligned at once."""
        pointer = Pointer((i, len(self.lists[i]) - 1, j), self.bound(i))
        self.pointers[pointer.node] = pointer
        if isinstance(parent, Pointer) and parent.value is None:
            pointer.parent = parent
        elif parent != "L" and j >= middle and self.is_ready(pointer):
            pointer.value = position(self.with_tail(j), pointer.radius)

    def is_ready(self, pointer):
        j = pointer.node[2]
        return len(self.lists[j][-1]) == self.alpha and self.bound(j) <= pointer.radius

    def settle(self, first, stop):
        """Step 2. A pointer is made after its parent, so one pass in that order settles all that can be."""
        settles_tails = stop - first == len(self.line) and "line 22" not in self.printed
        settled = self.settled[first, stop] = {}
        for pointer in self.pointers.values():
            (i, _, j), parent = pointer.node, pointer.parent
            waits = parent is not None and parent.value is None
            if first <= i < stop and pointer.value is None and not waits and (settles_tails or self.is_ready(pointer)):
                pointer.value = position(self.with_tail(j), pointer.radius)
                settled[pointer.node] = parent.node if parent and parent.node in settled else None
                if (
                    "line 23" in self.printed and settled[pointer.node]
                ):  # the lists of j are gone through once, downward
                    pointer.value = max(pointer.value, parent.value)
