"""Grow-diag-final-and (Koehn et al. 2003).

Start from the links that both directions propose. Then add a link that either proposes:

    grow-diag   if it is next to a link, also diagonally, and one of its words has none; repeat
    final-and   if neither of its words has a link

The result lies between the intersection and the union. A sweep over I by J words takes O(I J).
Each added link gives some word its first, so there are at most I + J sweeps.
"""

from features.core.jit import Array, inline, routine

# Bits of a grid cell.
PROPOSED_BY_SOURCE, PROPOSED_BY_TARGET, LINKED = 1, 2, 4
_NEIGHBOURS = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))


@routine
def grow_diag_final_and(grid: Array, source_linked: Array, target_linked: Array) -> None:
    """Set `LINKED` in a source-by-target grid of proposals. The flag arrays give its size."""
    rows, columns = len(source_linked), len(target_linked)
    for i in range(rows):
        for j in range(columns):
            if grid[i, j] == PROPOSED_BY_SOURCE | PROPOSED_BY_TARGET:
                _link(grid, source_linked, target_linked, i, j)
    grown = True
    while grown:
        grown = False
        for i in range(rows):
            for j in range(columns):
                if not grid[i, j] & LINKED:
                    continue
                for down, right in _NEIGHBOURS:
                    row, column = i + down, j + right
                    inside = 0 <= row < rows and 0 <= column < columns
                    if (
                        inside
                        and grid[row, column]
                        and not (source_linked[row] and target_linked[column])
                    ):
                        _link(grid, source_linked, target_linked, row, column)
                        grown = True
    for proposer in (PROPOSED_BY_SOURCE, PROPOSED_BY_TARGET):
        for i in range(rows):
            for j in range(columns):
                if grid[i, j] & proposer and not source_linked[i] and not target_linked[j]:
                    _link(grid, source_linked, target_linked, i, j)


@inline
def _link(grid: Array, source_linked: Array, target_linked: Array, i: int, j: int) -> None:
    grid[i, j] |= LINKED
    source_linked[i] = target_linked[j] = True
