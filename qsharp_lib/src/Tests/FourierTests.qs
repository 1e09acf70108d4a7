import Std.Convert.IntAsDouble;
import Std.Diagnostics.*;
import Std.Math.PI;
import Pbtc.Fourier.*;

/// # Summary
/// Σ_y exp(2πi x y / 2^b) |y⟩ / √(2^b), which is a product state.
operation PrepareWave(x : Int, register : Qubit[]) : Unit is Adj + Ctl {
    let size = 1 <<< Length(register);
    for place in 0..Length(register) - 1 {
        H(register[place]);
        R1(2.0 * PI() * IntAsDouble(x <<< place) / IntAsDouble(size), register[place]);
    }
}

/// # Summary
/// All inputs at once, each entangled with a copy, so that a wrong phase on any of them shows.
@Test()
operation QftMatchesItsDefinition() : Unit {
    for width in 1..5 {
        use (copy, register) = (Qubit[width], Qubit[width]);
        ApplyToEach(H, copy);
        for place in 0..width - 1 {
            CNOT(copy[place], register[place]);
        }
        Qft(register);
        for x in 0..(1 <<< width) - 1 {
            ApplyControlledOnInt(x, Adjoint PrepareWave(x, _), copy, register);
        }
        ApplyToEach(H, copy);
        Fact(CheckAllZero(copy + register), $"wrong on {width} qubits");
    }
}

@Test()
operation ControlledPhaseIsControlledR1() : Unit {
    let actual = qs => ControlledPhase(0.7, qs[0], qs[1]);
    Fact(CheckOperationsAreEqual(2, actual, qs => Controlled R1([qs[0]], (0.7, qs[1]))), "differs");
}

operation PhasePowers(angle : Double, index : Qubit[], target : Qubit) : Unit is Adj {
    for place in 0..Length(index) - 1 {
        Controlled R1([index[place]], (angle * IntAsDouble(1 <<< place), target));
    }
}

@Test()
operation PhaseEstimationReadsKExactly() : Unit {
    for width in 1..4 {
        for k in 0..(1 <<< width) - 1 {
            use (index, eigenstate) = (Qubit[width], Qubit());
            let angle = 2.0 * PI() * IntAsDouble(k) / IntAsDouble(1 <<< width);
            within {
                X(eigenstate);
            } apply {
                EstimatePhase(index, () => PhasePowers(angle, index, eigenstate));
            }
            ApplyXorInPlace(k, index);
            Fact(CheckAllZero(index), $"misread {k} on {width} qubits");
        }
    }
}
