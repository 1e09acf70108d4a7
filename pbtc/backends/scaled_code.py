"""An error-correcting code in which one patch stands for many. Import after `import_qdk()`.

qdk's resource estimator takes gigabytes for ten million logical qubits. Its space and error are
both linear in the patches, so a narrow circuit on a scaled code gives the same designs.
"""

from collections.abc import Generator
from dataclasses import dataclass

from qdk.qre import (
    ISA,
    LOGICAL,
    ISAContext,
    ISARequirements,
    ISATransform,
    constraint,
    linear_function,
)
from qdk.qre.instruction_ids import LATTICE_SURGERY


@dataclass(kw_only=True)
class ScaledCode(ISATransform):  # type: ignore[misc]
    """An error-correcting code whose patches take `scale` times the space and the error."""

    scale: float = 1.0

    @staticmethod
    def required_isa() -> ISARequirements:
        return ISARequirements(constraint(LATTICE_SURGERY, LOGICAL, arity=None))

    def provided_isa(self, impl_isa: ISA, ctx: ISAContext) -> Generator[ISA, None, None]:
        patch = impl_isa[LATTICE_SURGERY]
        scaled = ctx.add_instruction(
            LATTICE_SURGERY,
            encoding=LOGICAL,
            arity=None,
            space=linear_function(round(patch.expect_space(1) * self.scale)),
            time=patch.expect_time(1),
            error_rate=linear_function(patch.expect_error_rate(1) * self.scale),
            transform=self,
            source=[patch],
        )
        yield ctx.make_isa(scaled)
