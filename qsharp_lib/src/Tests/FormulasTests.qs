import Std.Diagnostics.Fact;
import Pbtc.Formulas.*;

@Test()
function DivisionRoundsDown() : Unit {
    let cases = [(7, 2, 3, 1), (-7, 2, -4, 1), (7, -2, -4, -1), (-7, -2, 3, -1), (-6, 3, -2, 0), (5, 0, 0, 0)];
    for (dividend, divisor, quotient, remainder) in cases {
        Fact(Quotient(dividend, divisor) == quotient, $"{dividend} // {divisor}");
        Fact(Remainder(dividend, divisor) == remainder, $"{dividend} % {divisor}");
    }
}

@Test()
function TruthIsZeroOrOne() : Unit {
    Fact(Truth(true) == 1 and Truth(false) == 0, "wrong value");
}

@Test()
function PickClampsItsIndex() : Unit {
    for (index, picked) in [(-1, 4), (0, 4), (1, 5), (2, 6), (3, 6)] {
        Fact(Pick(index, [4, 5, 6]) == picked, $"index {index}");
    }
}

@Test()
function FractionIsAMagnitude() : Unit {
    Fact(Fraction(0.5, [3, -2], [4]) == 0.75, "the sign stayed");
    Fact(Fraction(2.0, [], []) == 2.0, "empty products");
    Fact(Fraction(1.0, [1], [0, 2]) == 0.0, "a zero below");
    Fact(Fraction(1.0, [1 <<< 40, 1 <<< 40], [1 <<< 60]) == 1048576.0, "a product overflowed");
}

@Test()
function WeightsGiveTheNearestStep() : Unit {
    let cases = [(1.0, 0.0, 0), (0.0, 2.0, 64), (5.0, 5.0, 32), (3.0, 1.0, 21), (1.0, 3.0, 43), (0.0, 0.0, 0)];
    for (cos, sin, step) in cases {
        Fact(WeightsStep(cos, sin, 8) == step, $"weights {cos} and {sin}");
    }
}

@Test()
function TurnsGiveTheNearestStep() : Unit {
    for (above, below, step) in [(1, 3, 5), (2, 3, 11), (-1, 4, 12), (1, -4, 12), (9, 4, 4), (1, 0, 0)] {
        Fact(TurnsStep(above, below, 4) == step, $"{above} / {below}");
    }
}
