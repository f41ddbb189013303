"""Compiling expressions to one machine function for each stage of a program."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from llvmlite import ir

from climsolve.symbolic.expression import Expression, Value, apply, lift, listed, symbol, walk
from climsolve.symbolic.vectors import LANES, SERIES, Vectors

_INDEX = ir.IntType(64)
_DERIVED = "derived."
_LONG = 600
"""With more terms, a program calls its series. It then compiles sooner, and runs no slower."""
_WIDTH = 8
"""A stage loops over this many lanes at a time, which halves its code and spills less."""


class Stage(NamedTuple):
    """What becomes known at one level of a core's loops, and what the core wants back there."""

    inputs: Sequence[Expression]
    outputs: Sequence[Value]


class Layout(NamedTuple):
    """Where a program keeps things."""

    constants: list[str]
    """The symbols that are no stage's input, in the order of the array that supplies them."""
    stages: list[tuple[int, int, int]]
    """The rows of the work array at which each stage's inputs and outputs start, and the end."""
    rows: int
    derived: list[Any]
    """As `expression.listed`: the last of the constants, in terms of other symbols."""


def target_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=llvm.get_host_cpu_features().flatten(), jit=True
    )


def emit(stages: Sequence[Stage]) -> tuple[Layout, llvm.ModuleRef]:
    """Each term is computed in the first stage that can, and kept in a row if a later one asks.

    An output is written by that stage too, so a core must leave the rows of outputs as they are.
    """
    outputs = [[lift(output) for output in stage.outputs] for stage in stages]
    level = {node: index for index, stage in enumerate(stages) for node in stage.inputs}
    derived: dict[Expression, Expression] = {}
    if stages[0].inputs:  # or else that stage computes what depends on constants alone
        outputs = _hoisted(outputs, level, derived)
    row: dict[Expression, int] = {}
    bounds, rows = [], 0
    for stage in stages:
        row.update({node: rows + offset for offset, node in enumerate(stage.inputs)})
        first_output = rows + len(stage.inputs)
        bounds.append((rows, first_output, rows := first_output + len(stage.outputs)))
    nodes = walk(output for group in outputs for output in group)
    for node in nodes:
        if node.arguments:
            level[node] = max(level.get(argument, 0) for argument in node.arguments)
    written: list[list[tuple[Expression, int]]] = [[] for _ in stages]
    for index, group in enumerate(outputs):
        for place, node in enumerate(group, bounds[index][1]):
            if level.get(node, index) > index:
                raise ValueError(f"stage {index} returns a value that needs a later stage's input")
            if node.arguments and node not in row:
                row[node] = place
            else:
                written[level[node] if node.arguments else index].append((node, place))
    for node in nodes:
        for argument in node.arguments:
            if argument.arguments and level[argument] < level[node] and argument not in row:
                row[argument], rows = rows, rows + 1
    constants = [node.label for node in nodes if node.operation == "symbol" and node not in row]

    constants = [name for name in constants if not name.startswith(_DERIVED)]
    constants += (one.label for one in derived.values())
    module = ir.Module()
    module.triple = llvm.get_process_triple()
    for index, copies in enumerate(written):
        function = _Function(module, f"stage{index}", row, constants, len(nodes) > _LONG)
        for node in nodes:
            if node.arguments and level[node] == index:
                function.compute(node)
        function.finish(copies)
    # Terms are already shared and folded, so LLVM's own passes find nothing to gain.
    return Layout(constants, bounds, rows, listed([*derived])), llvm.parse_assembly(str(module))


def _hoisted(
    outputs: list[list[Expression]],
    inputs: Collection[Expression],
    derived: dict[Expression, Expression],
) -> list[list[Expression]]:
    """With a symbol of `derived` for each term that the caller can compute once for all lanes."""
    new = {node: node for node in inputs}

    def value(node: Expression) -> Expression:
        if node in new or not node.arguments:
            return new.get(node, node)
        return derived.setdefault(node, symbol(f"{_DERIVED}{len(derived)}"))

    for node in walk(output for group in outputs for output in group):
        if node.operation == "coefficient":
            new[node] = node
        elif node.operation == "div" and node.arguments[0] in new and node.arguments[1] not in new:
            new[node] = new[node.arguments[0]] * value(1 / node.arguments[1])
        elif any(argument in new for argument in node.arguments):
            new[node] = apply(node.operation, *map(value, node.arguments))
    return [[*map(value, group)] for group in outputs]


class _Function:
    """void stage(double *constants, double *coefficients, vector *work, long cases)"""

    def __init__(
        self,
        module: ir.Module,
        name: str,
        row: dict[Expression, int],
        constants: list[str],
        long: bool,
    ) -> None:
        numbers = ir.DoubleType().as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [*[numbers] * 3, _INDEX])
        function = ir.Function(module, kind, name)
        for argument in function.args[:3]:
            argument.add_attribute("noalias")
        self.constants, self.coefficients, work, self.cases = function.args
        entry, body = function.append_basic_block(), function.append_basic_block()
        ir.IRBuilder(entry).branch(body)
        self.builder = ir.IRBuilder(body)
        self.vectors, self.lane = Vectors(self.builder, _WIDTH), self.builder.phi(_INDEX)
        self.lane.add_incoming(_INDEX(0), entry)
        start = self.builder.gep(work, [self.lane], inbounds=True)
        self.work = self.builder.bitcast(start, self.vectors.kind.as_pointer())
        self.row, self.names, self.long = row, constants, long
        self.values: dict[Expression, Any] = {}

    def compute(self, node: Expression) -> None:
        unsigned = node.operation == "near_pow" and node.arguments[0].operation in ("abs", "exp")
        operation = "unsigned_pow" if unsigned else node.operation
        compute = self.vectors.shared if self.long and operation in SERIES else self.vectors.apply
        self.values[node] = compute(operation, *map(self._value, node.arguments))
        if node in self.row:
            self._store(node, self.row[node])

    def finish(self, copies: Sequence[tuple[Expression, int]]) -> None:
        for node, row in copies:
            self._store(node, row)
        builder, end = self.builder, self.builder.append_basic_block()
        following = builder.add(self.lane, _INDEX(_WIDTH))
        self.lane.add_incoming(following, builder.block)
        builder.cbranch(builder.icmp_signed("<", following, self.cases), builder.block, end)
        ir.IRBuilder(end).ret_void()

    def _place(self, array: Any, index: int) -> Any:
        step = LANES // _WIDTH if array is self.work else 1
        return self.builder.gep(array, [_INDEX(step * index)], inbounds=True)

    def _store(self, node: Expression, row: int) -> None:
        value = self.vectors.vector(self._value(node))
        self.builder.store(value, self._place(self.work, row), align=8)

    def _value(self, node: Expression) -> Any:
        if node in self.values:
            return self.values[node]
        if node.operation == "number":
            return node.label
        if node in self.row:
            return self.builder.load(self._place(self.work, self.row[node]), align=8)
        if node.operation == "coefficient":
            place = self._place(self.coefficients, node.label)
        else:
            place = self._place(self.constants, self.names.index(node.label))
        return self.vectors.broadcast(self.builder.load(place))
