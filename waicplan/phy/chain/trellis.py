"""One step of the Viterbi trellis for LANES frames at once, written as LLVM vector operations.

LLVM maps these onto whatever vector unit the processor has. Left to find them in plain loops, it often
settles for scalar code, twenty times as slow.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from waicplan.phy.chain.coding import OUTPUTS, STATES

LANES = 64
STATES_PER_WORD = 16

_ROW = ir.VectorType(ir.IntType(16), LANES)


@intrinsic  # type: ignore[untyped-decorator]
def trellis_step(_typing: Any, costs: Any, soft: Any, choices: Any, step: Any) -> Any:
    """Add, compare and select. All arrays are C-contiguous, of 16-bit integers, with LANES on the last axis.

    Path costs pass from `costs[step % 2]` to the other bank, less the old cost of state 0, and the step's
    soft bits are `soft[2 step]` and `soft[2 step + 1]`. States 2 k and 2 k + 1 lead to k on a 0, and to
    k + 32 on a 1. Unless `choices` is None, bit `state % 16` of `choices[step, state // 16]` is set where
    the odd state is the better way in.
    """
    return types.void(costs, soft, choices, types.intp), _emit_step


def _emit_step(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Generate the LLVM instructions of `trellis_step`, unrolled over all the states."""
    step = arguments[3]

    def rows(argument: int, block: Any, block_rows: int) -> list[Any]:
        """Return pointers to the rows of one block of an array."""
        data = context.make_array(signature.args[argument])(context, builder, arguments[argument]).data
        first = builder.gep(
            builder.bitcast(data, _ROW.as_pointer()), [builder.mul(block, step.type(block_rows))]
        )
        return [builder.gep(first, [step.type(row)]) for row in range(block_rows)]

    bank = builder.and_(step, step.type(1))
    old, new = rows(0, bank, STATES), rows(0, builder.xor(bank, step.type(1)), STATES)
    a, b = (builder.load(row, align=2) for row in rows(1, step, 2))
    zero = _ROW([0] * LANES)
    floor = builder.load(old[0], align=2)
    branch = [builder.sub(cost, floor) for cost in (zero, b, a, builder.add(a, b))]
    words = [zero] * (STATES // STATES_PER_WORD)
    for k in range(STATES // 2):
        even, odd = builder.load(old[2 * k], align=2), builder.load(old[2 * k + 1], align=2)
        for bit in (0, 1):
            state, register = k + bit * STATES // 2, 2 * k + bit * STATES
            via_even = builder.add(even, branch[OUTPUTS[register]])
            via_odd = builder.add(odd, branch[OUTPUTS[register + 1]])
            odd_wins = builder.icmp_signed("<", via_odd, via_even)
            builder.store(builder.select(odd_wins, via_odd, via_even), new[state], align=2)
            word, place = divmod(state, STATES_PER_WORD)
            words[word] = builder.or_(words[word], builder.select(odd_wins, _ROW([1 << place] * LANES), zero))
    if signature.args[2] != types.none:
        for word, row in zip(words, rows(2, step, len(words)), strict=True):
            builder.store(word, row, align=2)
    return context.get_dummy_value()
