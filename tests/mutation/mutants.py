"""Lists the mutants of a source file. Cosmic Ray's operators make them."""

import ast
import difflib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import parso
from cosmic_ray.ast import ast_nodes
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.provider import OperatorProvider

# Cosmic Ray can turn each operator into every other. Most of those, such as + into <<, raise at once and say
# nothing of the tests. These are the slips that a programmer could make.
ARITHMETIC = "Add_Sub Sub_Add Mul_Div Div_Mul FloorDiv_Mul Mod_FloorDiv Pow_Mul BitAnd_BitOr BitOr_BitAnd"
COMPARISONS = "Eq_NotEq NotEq_Eq Lt_LtE Lt_Gt LtE_Lt LtE_GtE Gt_GtE Gt_Lt GtE_Gt GtE_LtE Is_IsNot IsNot_Is"
OPERATORS = (
    *(f"ReplaceBinaryOperator_{change}" for change in ARITHMETIC.split()),
    *(f"ReplaceComparisonOperator_{change}" for change in COMPARISONS.split()),
    *(f"ReplaceUnaryOperator_Delete_{sign}" for sign in ("USub", "Invert", "Not")),
    "AddNot",
    "NumberReplacer",
    "ReplaceAndWithOr",
    "ReplaceOrWithAnd",
    "ReplaceTrueWithFalse",
    "ReplaceFalseWithTrue",
    "ReplaceBreakWithContinue",
    "ReplaceContinueWithBreak",
    "ZeroIterationForLoop",
)


class Mutant(NamedTuple):
    path: str
    line: int
    operator: str
    occurrence: int

    @property
    def name(self) -> str:
        return f"{self.path}:{self.line} {self.operator} {self.occurrence}"

    def apply(self, source: str) -> str:
        return mutate_code(source, OperatorProvider()[self.operator](), self.occurrence)

    def changed_lines(self, source: str) -> list[str]:
        difference = difflib.unified_diff(source.splitlines(), self.apply(source).splitlines(), n=0)
        return [line for line in list(difference)[2:] if not line.startswith("@@")]


def mutants_of(path: Path) -> Iterator[Mutant]:
    """Yield the file's mutants, except those of annotations, decorators and the wording of messages."""
    source = path.read_text("utf-8")
    skipped = [
        ((node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset))
        for node in _without_behaviour(ast.parse(source))
    ]
    operators = {name: OperatorProvider()[name]() for name in OPERATORS}
    occurrences: Counter[str] = Counter()
    for node in ast_nodes(parso.parse(source)):
        for name, operator in operators.items():
            for start, _ in operator.mutation_positions(node):
                if not any(first <= start < last for first, last in skipped):
                    yield Mutant(path.as_posix(), start[0], name, occurrences[name])
                occurrences[name] += 1


def _without_behaviour(tree: ast.AST) -> Iterator[ast.expr]:
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr):
            yield node
        for field in ("annotation", "returns"):
            if getattr(node, field, None):
                yield getattr(node, field)
        yield from getattr(node, "decorator_list", ())
