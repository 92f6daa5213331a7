"""Octree splines on a box of trees, step by step as the paper of Brovka et al. gives them.

It shares no rule with the product, which never walks the skeleton. Coordinates are integers, TREE
to a tree, and a leaf is (size, lower corner).
"""

import itertools

import numpy

TREE = 4096


def replaced(point, direction, value):
    return point[:direction] + (value,) + point[direction + 1:]


def corners(leaf):
    size, lower = leaf
    return itertools.product(*((x, x + size) for x in lower))


class Mesh:
    """A 0-balanced mesh (section 3.1) of `trees[j]` trees in direction j."""

    def __init__(self, trees, level):
        self.ends = [count * TREE for count in trees]
        size = TREE >> level
        self.leaves = {(size, lower) for lower in
                       itertools.product(*(range(0, end, size) for end in self.ends))}
        self.holders = {}

    def holder(self, unit):
        leaf, size = self.holders.get(unit), TREE
        while leaf not in self.leaves:
            assert size > 0, f"{unit} is outside"
            leaf, size = (size, tuple([x & -size for x in unit])), size // 2
        self.holders[unit] = leaf
        return leaf

    def touching(self, point):
        sides = [[unit for unit in (x - 1, x) if 0 <= unit < end]
                 for x, end in zip(point, self.ends)]
        return set(map(self.holder, itertools.product(*sides)))

    def split(self, leaf):
        if leaf not in self.leaves:
            return
        size, lower = leaf
        for corner in corners(leaf):
            for other in self.touching(corner):
                if other[0] > size:
                    self.split(other)
        self.leaves.remove(leaf)
        self.leaves.update((size // 2, child) for child in corners((size // 2, lower)))

    def refine_at(self, unit, level):
        while self.holder(unit)[0] > TREE >> level:
            self.split(self.holder(unit))

    def regular_nodes(self):
        """The vertices that are no T-junctions: a corner of every leaf that they touch."""
        vertices = {corner for leaf in self.leaves for corner in corners(leaf)}
        return [vertex for vertex in vertices
                if all(x in (low, low + size) for size, lower in self.touching(vertex)
                       for x, low in zip(vertex, lower))]

    def next_knot(self, point, j, sign):
        """Section 3.2: marches to the skeleton, over T-junctions. The boundary repeats."""
        x, leaves = point[j], self.touching(point)
        while True:
            x = sign * max(sign * (lower[j] + size * (sign > 0)) for size, lower in leaves)
            leaves = self.touching(replaced(point, j, x))
            if not any(lower[j] < x < lower[j] + size for size, lower in leaves):
                return x

    def walk(self, anchor, j):
        knots = [anchor[j]]
        for _ in range(2):
            knots.insert(0, self.next_knot(replaced(anchor, j, knots[0]), j, -1))
            knots.append(self.next_knot(replaced(anchor, j, knots[-1]), j, 1))
        return knots

    def on_skeleton(self, point, along=None, end=None):
        """Whether no leaf's inside meets the point, or the edge from it to `end` in `along`."""
        across = [j for j in range(len(point)) if j != along]
        if any(point[j] == self.ends[j] for j in across):
            return True
        while True:
            size, lower = self.holder(point)
            if all(lower[j] < point[j] for j in across):
                return False
            if along is None or lower[along] + size >= end:
                return True
            point = replaced(point, along, lower[along] + size)


def modify1(knots, end):
    """Algorithm 1. Its lines 10 and 17 can leave the domain, so the result is clamped."""
    xi, new = [None, *knots], [None, *knots]
    delta = [None] + [b - a for a, b in zip(knots, knots[1:])]
    h = max(delta[2], delta[3])
    if delta[2] < delta[3] and xi[2] > 0:
        new[1] = new[2] = xi[3] - h
        if new[1] > 0:
            new[1] = xi[3] - 2 * h
    if delta[1] < delta[2] and xi[1] > 0:
        new[1] = xi[3] - 2 * h
    if delta[2] > delta[3] and xi[4] < end:
        new[5] = new[4] = xi[3] + h
        if new[5] < end:
            new[5] = xi[3] + 2 * h
    if delta[4] < delta[3] and xi[5] < end:
        new[5] = xi[3] + 2 * h
    return [min(max(x, 0), end) for x in new[1:]]


def modify2(mesh, support):
    """Algorithm 2 tests the vertices of the support, and Algorithm 3 its edges."""
    new = [list(knots) for knots in support]
    h = max(support[0][2] - support[0][1], support[0][3] - support[0][2])
    for along in [None] if len(support) == 2 else range(3):
        for places in itertools.product(*([0] if j == along else [0, 4]
                                          for j in range(len(support)))):
            vertex = tuple(knots[n] for knots, n in zip(support, places))
            if mesh.on_skeleton(vertex, along, None if along is None else support[along][4]):
                continue
            for j, n in enumerate(places):
                if j != along:
                    new[j][n] = support[j][2] + (3 * h if n else -3 * h)
    return new


def open_knot_vectors(knots, end):
    """A node on the boundary has a second function in that direction (figure 5)."""
    knots = tuple(knots)
    if knots[2] == 0:
        return [knots, (0,) + knots[:4]]
    return [knots, knots[1:] + (end,)] if knots[2] == end else [knots]


def supports(mesh):
    """Maps each regular node to its modified knot vectors."""
    return {node: modify2(mesh, [modify1(mesh.walk(node, j), end)
                                 for j, end in enumerate(mesh.ends)])
            for node in mesh.regular_nodes()}


def functions(mesh, max_overlap=None):
    """The sorted knot vectors. A bound first refines the mesh in the way of section 5.2."""
    while True:
        found = supports(mesh)
        coarsest = [] if max_overlap is None else list(overlapping(mesh, found, max_overlap))
        if not coarsest:
            return sorted(function for support in found.values() for function in
                          itertools.product(*map(open_knot_vectors, support, mesh.ends)))
        for leaf in coarsest:
            mesh.split(leaf)


def overlapping(mesh, found, max_overlap):
    """The coarsest leaves at the anchors of the functions that break the bound."""
    sizes, lowers = map(numpy.array, zip(*mesh.leaves))
    uppers = lowers + sizes[:, None]
    for node, support in found.items():
        leaves, box = mesh.touching(node), numpy.array(support)
        h = max(leaves)[0]
        inside = ((lowers < box[:, 4]) & (uppers > box[:, 0])).all(axis=1)
        if sizes[inside].min() << max_overlap < h:
            yield from (leaf for leaf in leaves if leaf[0] == h)
