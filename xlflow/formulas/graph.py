"""Which cells depend on which."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from xlflow.formulas import syntax
from xlflow.formulas.resolve import Block, walk_through_names
from xlflow.formulas.syntax import Call, Formula, FormulaError, Operand
from xlflow.xlsx.references import Address, Area
from xlflow.xlsx.workbook import Book, filled_by

# Stands for whatever cells a formula finds at run time, or through a reference that we cannot follow.
ANYTHING = Address("", 0, 0)
Vertex = Address | Block


class Graph:
    """The dependencies among a workbook's formulas and the constants in `watched`."""

    def __init__(self, book: Book, watched: Iterable[Address]) -> None:
        self.book = book
        self.users: dict[Vertex, list[Vertex]] = defaultdict(list)
        self._live = set(watched).union(*(filled_by(address, cell) for address, cell in book.formula_cells()))
        self._rows: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for sheet, row, column in sorted(self._live):
            self._rows[sheet][column].append(row)
        self._expanded: set[Block] = set()
        for address, cell in book.formula_cells():
            try:
                sources = self.sources(syntax.parse(cell.text), address)
            except FormulaError:
                sources = {ANYTHING}
            for source in sources:
                self.users[source].append(address)
            if cell.array:
                self.users[address] += filled_by(address, cell)[1:]

    def sources(self, formula: Formula, at: Address) -> set[Vertex]:
        """Return what a formula reads directly."""
        found: set[Vertex] = set()
        for node in walk_through_names(self.book, formula, at):
            if isinstance(node, Block):
                found.update(self._vertices(node))
            elif (
                node == ":"
                or (isinstance(node, Call) and node.name in ("INDIRECT", "OFFSET"))
                or isinstance(node, Operand)
                and not node.text.startswith(("[", "'["))
            ):
                found.add(ANYTHING)
        return found

    def _vertices(self, block: Block) -> Iterator[Vertex]:
        """Yield a range as halves of halves, so that overlapping ranges share their edges."""
        sheet, (top, left, bottom, right) = block
        if block.area.is_cell:
            yield from {block.corner} & self._live
            return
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

    def circular(self, proposed: Mapping[Address, set[Vertex]]) -> set[Address]:
        """Return the cells that would, or might, depend on themselves if they read these sources."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        edges = [(source, user) for source, users in self.users.items() for user in users]
        edges += [(source, cell) for cell, sources in proposed.items() for source in sources]
        edges += [(cell, ANYTHING) for cell in proposed]
        numbers: dict[Vertex, int] = {ANYTHING: 0}
        ends = [[numbers.setdefault(edge[end], len(numbers)) for edge in edges] for end in (0, 1)]
        matrix = coo_array(([1] * len(edges), ends), shape=(len(numbers),) * 2)
        _, groups = connected_components(matrix, connection="strong")
        # Every proposed cell feeds ANYTHING, so one that is in a loop shares its group with some source.
        return {
            cell
            for cell, sources in proposed.items()
            if any(groups[numbers[source]] == groups[numbers[cell]] for source in sources)
        }
