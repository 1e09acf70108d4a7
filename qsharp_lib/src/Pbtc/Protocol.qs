// Running a teleportation protocol, given its resource state and its measurement.
// They are passed one by one: QIR generation cannot call an operation that a struct holds.

import Std.Arrays.*;
import Std.Convert.ResultArrayAsInt;
import Std.Math.ComplexPolar;

/// # Summary
/// Teleports `input` to one of Bob's ports, which start at zero, and returns that port's
/// number, or 0 for failure. `input` ends at zero.
@Config(not Base)
operation Teleport(
    resource : (Qubit[][], Qubit[][]) => Unit,
    dilate : (Qubit[][], Qubit[], Qubit[], Qubit[]) => Unit,
    outcomeQubits : Int,
    workQubits : Int,
    input : Qubit[],
    bob : Qubit[][],
) : Int {
    let outcome = ResultArrayAsInt(MeasureOutcome(resource, dilate, outcomeQubits, workQubits, input, bob));
    outcome <= Length(bob) ? outcome | 0
}

/// # Summary
/// Teleports the state that `prepare` makes and undoes `prepare` on each of Bob's ports.
/// Returns the outcome's bits, then Bob's ports in order: a faithful run reads zero on port k.
operation Experiment(
    resource : (Qubit[][], Qubit[][]) => Unit,
    dilate : (Qubit[][], Qubit[], Qubit[], Qubit[]) => Unit,
    outcomeQubits : Int,
    workQubits : Int,
    ports : Int,
    width : Int,
    prepare : Qubit[] => Unit is Adj,
) : Result[] {
    use input = Qubit[width];
    use bob = Qubit[ports * width];
    prepare(input);
    let outcome = MeasureOutcome(resource, dilate, outcomeQubits, workQubits, input, Chunks(width, bob));
    ApplyToEach(Adjoint prepare, Chunks(width, bob));
    outcome + MResetEachZ(bob)
}

operation MeasureOutcome(
    resource : (Qubit[][], Qubit[][]) => Unit,
    dilate : (Qubit[][], Qubit[], Qubit[], Qubit[]) => Unit,
    outcomeQubits : Int,
    workQubits : Int,
    input : Qubit[],
    bob : Qubit[][],
) : Result[] {
    use alice = Qubit[Length(bob) * Length(input)];
    let ports = Chunks(Length(input), alice);
    resource(ports, bob);
    use outcome = Qubit[outcomeQubits];
    use work = Qubit[workQubits];
    dilate(ports, input, outcome, work);
    let bits = MResetEachZ(outcome);
    ResetAll(alice + input + work);
    bits
}

/// # Summary
/// Takes a little-endian qudit from zero to the state with these amplitudes.
operation PrepareQudit(amplitudes : ComplexPolar[], qudit : Qubit[]) : Unit is Adj {
    Std.StatePreparation.ApproximatelyPreparePureStateCP(0.0, amplitudes, Reversed(qudit));
}
