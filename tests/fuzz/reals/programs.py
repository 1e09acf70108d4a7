"""Random programs of the whole language, each of which runs a statement with real numbers."""

from contextlib import suppress

from tests.fuzz.generator import meaning, programs
from tests.fuzz.generator.calls import Parameter
from tests.fuzz.generator.kinds import emptied, some_kind, starts_at_zero, uint
from tests.fuzz.reals import statements


class RealProgram(programs.Program):
    further = statements.MAKERS
    further_with_angles = statements.WITH_ANGLES
    most_gates = 300_000  # Arithmetic on a thousand bits takes minutes to simulate.

    def _start(self):
        random, makers = self.random, statements.MAKERS
        (theme,) = random.choices(list(makers), list(makers.values()))
        self.wanted = random.choice([[theme], [theme], [random.choice(programs.AROUND), theme]])
        self.angles_left, self.nesting = int(theme in statements.WITH_ANGLES), 0
        kind = uint(random.randint(2, 3))
        self.parameters = [Parameter("r0", "", kind, kind, kind.layout)]
        self.parameters += [self._parameter(f"r{n + 1}") for n in range(random.randint(1, 2))]
        if theme is statements.real_load and starts_at_zero(kind := some_kind(random, 1)):
            self.parameters.append(Parameter("r9", "work", emptied(kind), kind, kind.layout))
        return len(self.wanted), random.choice([1, 1, 2])

    def is_worth_checking(self, cases):
        names = {maker.__name__ for maker in statements.MAKERS}
        if not any(names & case.features for case in cases):
            return False
        # An assumption that fails on an amplitude of about 1e-12 is neither kept nor broken.
        return not self.has_angles or all(
            self._meets_assumptions(case.start, 1e-15) == self._meets_assumptions(case.start, 1e-9)
            for case in cases
        )

    def _meets_assumptions(self, start, negligible):
        with suppress(meaning.Broken):
            meaning.run(self.act, start, negligible)
            return True
        return False
