from itertools import product

import numpy as np

from features.alignment.symmetrize import (
    LINKED,
    PROPOSED_BY_SOURCE,
    PROPOSED_BY_TARGET,
    grow_diag_final_and,
)
from features.core.jit import kernel

NEIGHBOURS = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]


@kernel
def symmetrize(grid, source_linked, target_linked):
    grow_diag_final_and(grid, source_linked, target_linked)


def compiled(one, other, rows, columns):
    grid = np.zeros((rows, columns), np.uint8)
    for links, bit in ((one, PROPOSED_BY_SOURCE), (other, PROPOSED_BY_TARGET)):
        for link in links:
            grid[link] |= bit
    symmetrize(grid, np.zeros(rows, np.uint8), np.zeros(columns, np.uint8))
    return set(map(tuple, np.argwhere(grid & LINKED).tolist()))


def plain(one, other, rows, columns):
    links, size = one & other, -1

    def free_ends(i, j):
        return all(i != a for a, _ in links) + all(j != b for _, b in links)

    while size < len(links):
        size = len(links)
        for (i, j), (down, right) in product(product(range(rows), range(columns)), NEIGHBOURS):
            near = i + down, j + right
            if (i, j) in links and near in one | other and free_ends(*near):
                links.add(near)
    for link in sorted(one) + sorted(other):
        if free_ends(*link) == 2:
            links.add(link)
    return links


def test_each_stage_on_a_small_case():
    grown, both_free, one_free = (1, 1), (3, 3), (0, 4)
    found = compiled({(0, 0), grown, one_free}, {(0, 0), both_free}, 4, 5)
    assert found == {(0, 0), grown, both_free}


def test_random_proposals():
    rng = np.random.default_rng(0)
    for _ in range(300):
        size = rng.integers(1, 9, 2).tolist()
        one, other = (
            set(map(tuple, np.argwhere(rng.random(size) < 0.25).tolist())) for _ in range(2)
        )
        assert compiled(one, other, *size) == plain(one, other, *size)
