"""Which cells depend on which."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property

from xlflow.formulas.resolve import Block
from xlflow.formulas.runs import find_runs
from xlflow.formulas.syntax import FormulaError
from xlflow.xlsx.references import Address, Area
from xlflow.xlsx.workbook import Book, filled_by
from xlflow.xlsx.worksheet import FormulaCell

# Stands for whatever cells a formula finds at run time, or through a reference that we cannot follow.
ANYTHING = Address("", 0, 0)
Vertex = Address | Block


class Graph:
    """The dependencies among a workbook's formulas, or among `cells` in their place."""

    def __init__(self, book: Book, cells: Mapping[Address, FormulaCell] | None = None) -> None:
        formulas = dict(book.formula_cells()) if cells is None else cells
        self.users: dict[Vertex, list[Vertex]] = defaultdict(list)
        self._live = set(formulas)
        for address, cell in formulas.items():
            if cell.array:
                self.users[address] += filled_by(address, cell)[1:]
                self._live.update(filled_by(address, cell))
        self._expanded: set[Block] = set()
        for run in find_runs(book, formulas.items()):
            try:
                reads, is_open = run.reads(run.formula)
            except FormulaError:
                reads, is_open = [], True
            self.users[ANYTHING] += run.addresses * is_open
            for read in set(reads):
                is_cell = read.is_cell
                for offset, address in enumerate(run.addresses):
                    if not is_cell:
                        for source in self._vertices(read.at(offset)):
                            self.users[source].append(address)
                    elif (source := read.cell(offset)) in self._live:
                        self.users[source].append(address)

    @cached_property
    def _rows(self) -> dict[str, dict[int, list[int]]]:
        rows: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for sheet, row, column in sorted(self._live):
            rows[sheet][column].append(row)
        return rows

    def _vertices(self, block: Block) -> Iterator[Vertex]:
        """Yield a range as halves of halves, so that overlapping ranges share their edges."""
        sheet, (top, left, bottom, right) = block
        for column, rows in self._rows[sheet].items():
            if left <= column <= right:
                yield from self._span(sheet, column, rows, bisect_left(rows, top), bisect_left(rows, bottom + 1))

    def _span(self, sheet: str, column: int, rows: list[int], start: int, end: int) -> Iterator[Vertex]:
        if end - start == 1:
            yield Address(sheet, rows[start], column)
        elif end > start:
            block = Block(sheet, Area(rows[start], column, rows[end - 1], column))
            if block not in self._expanded:
                self._expanded.add(block)
                step = (start ^ (end - 1)).bit_length() - 1
                middle = (end - 1) >> step << step
                for half in ((start, middle), (middle, end)):
                    for vertex in self._span(sheet, column, rows, *half):
                        self.users[vertex].append(block)
            yield block

    def dependents(self, cells: Iterable[Address], limit: float = float("inf")) -> set[Address]:
        """Return the cells that follow from these, and these themselves. Nearest first, up to `limit`."""
        queue: list[Vertex] = list(cells)
        seen = set(queue)
        for vertex in queue:
            if len(seen) > limit:
                break
            for user in self.users.get(vertex, ()):
                if user not in seen:
                    seen.add(user)
                    queue.append(user)
        return {vertex for vertex in seen if isinstance(vertex, Address)}

    def circular(self, cells: Collection[Address]) -> set[Address]:
        """Return those of the cells that depend on themselves, or might."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        edges = [(source, user) for source, users in self.users.items() for user in users]
        edges += [(cell, ANYTHING) for cell in cells]
        numbers: dict[Vertex, int] = {ANYTHING: 0}
        ends = [[numbers.setdefault(edge[end], len(numbers)) for edge in edges] for end in (0, 1)]
        matrix = coo_array(([1] * len(edges), ends), shape=(len(numbers),) * 2)
        groups = connected_components(matrix, connection="strong")[1].tolist()
        sizes = Counter(groups)
        return {cell for cell in cells if sizes[groups[numbers[cell]]] > 1 or cell in self.users.get(cell, ())}
