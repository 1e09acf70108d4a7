// The Fourier transform and phase estimation. pbtc/stdlib/fourier.pbt holds their models.

import Std.Convert.IntAsDouble;
import Std.Math.PI;

/// # Summary
/// |x⟩ → Σ_y exp(2πi x y / 2^b) |y⟩ / √(2^b) on b qubits, little-endian on both sides.
operation Qft(register : Qubit[]) : Unit is Adj {
    let last = Length(register) - 1;
    for high in last..-1..0 {
        H(register[high]);
        for low in high - 1..-1..0 {
            ControlledPhase(PI() / 2.0^IntAsDouble(high - low), register[low], register[high]);
        }
    }
    for low in 0..Length(register) / 2 - 1 {
        SWAP(register[low], register[last - low]);
    }
}

operation ControlledPhase(angle : Double, control : Qubit, target : Qubit) : Unit is Adj {
    R1(angle / 2.0, control);
    R1(angle / 2.0, target);
    CNOT(control, target);
    R1(-angle / 2.0, target);
    CNOT(control, target);
}

/// # Summary
/// Phase estimation. `powers` applies U^i where `index`, which starts at zero, holds i.
/// An eigenvalue exp(2πi k / 2^b) of U leaves exactly k in its b qubits.
operation EstimatePhase(index : Qubit[], powers : Unit => Unit is Adj) : Unit is Adj {
    ApplyToEachA(H, index);
    powers();
    Adjoint Qft(index);
}
