import Std.Convert.IntAsDouble;
import Std.Diagnostics.*;
import Std.Math.*;
import Pbtc.Gates.*;

@Test()
operation MargolusComputesAndErasesWithoutPhases() : Unit {
    use (controls, target) = (Qubit[2], Qubit());
    for uncomputing in [false, true] {
        within {
            ApplyToEachA(H, controls);
        } apply {
            if uncomputing {
                CCNOT(controls[0], controls[1], target);
                Adjoint Margolus(controls[0], controls[1], target);
            } else {
                Margolus(controls[0], controls[1], target);
                CCNOT(controls[0], controls[1], target);
            }
        }
        Fact(CheckAllZero(controls + [target]), $"wrong with uncomputing = {uncomputing}");
    }
}

@Test()
operation DiscardResetsInBothDirections() : Unit {
    use qubits = Qubit[2];
    ApplyToEach(X, qubits);
    Discard(qubits[0]);
    Adjoint Discard(qubits[1]);
    Fact(CheckAllZero(qubits), "a qubit is still set");
}

@Test()
operation XorValueIsTwosComplement() : Unit {
    use target = Qubit[4];
    for (value, bits) in [(0, 0), (6, 6), (19, 3), (-1, 15), (-6, 10)] {
        ApplyXorInPlace(5, target);
        XorValue(value, target);
        Fact(MeasureInteger(target) == (bits ^^^ 5), $"wrong for {value}");
    }
}

@Test()
operation XorValueExtendsTheSignPast64Bits() : Unit {
    use target = Qubit[70];
    XorValue(-2, target);
    XorValue(5, target);
    ApplyToEach(X, target[...1] + target[3...]);
    Fact(CheckAllZero(target), "expected all ones but bit 2");
}

operation RyForEachAddress(masks : Int[], angles : Double[], qubits : Qubit[]) : Unit is Adj {
    for address in 0..7 {
        for term in 0..Length(masks) - 1 {
            let sign = HammingWeightI(address &&& masks[term]) % 2 == 0 ? 1.0 | -1.0;
            ApplyControlledOnInt(address, Ry(sign * angles[term], _), qubits[...2], qubits[3]);
        }
    }
}

@Test()
operation MultiplexedRySumsSignedAngles() : Unit {
    let angles = [0.3, -1.1, 0.7, 2.0];
    for masks in [[0], [5], [0, 1, 3, 2], [6, 0, 7, 4]] {
        let actual = qubits => MultiplexedRy(masks, angles, qubits[...2], [qubits[3]]);
        let expected = RyForEachAddress(masks, angles, _);
        Fact(CheckOperationsAreEqual(4, actual, expected), $"wrong for {masks}");
    }
}

@Test()
operation AddingToAGradientKicksBackItsPhase() : Unit {
    let lane = 3;
    use (control, gradient) = (Qubit(), Qubit[2 * lane]);
    for (first, width) in [(0, 3), (0, 2), (lane, 3), (lane, 1)] {
        for k in 0..(1 <<< width) - 1 {
            within {
                H(control);
                PrepareGradient(lane, gradient);
            } apply {
                let number = gradient[first + width - 1..-1..first];
                Controlled Std.Arithmetic.IncByI([control], (k, number));
                R1(-2.0 * PI() * IntAsDouble(k) / IntAsDouble(1 <<< width), control);
            }
            Fact(CheckAllZero([control] + gradient), $"wrong for {k} on {width} qubits");
        }
    }
}
