// Small gates that generated code calls. pbtc/circuit/ holds the count of each.

import Std.Convert.IntAsDouble;
import Std.Math.PI;

/// # Summary
/// A Toffoli gate in three CNOTs. It is exact where the target holds 0 or the controls' AND.
operation Margolus(first : Qubit, second : Qubit, target : Qubit) : Unit is Adj {
    body ... {
        Ry(PI() / 4.0, target);
        CNOT(second, target);
        Ry(PI() / 4.0, target);
        CNOT(first, target);
        Ry(-PI() / 4.0, target);
        CNOT(second, target);
        Ry(-PI() / 4.0, target);
        // The sparse simulator puts off an Ry until its qubit is used again, which would double
        // the stored state for each idle ancilla. This identity is such a use.
        Rz(0.0, target);
    }
    adjoint self;
}

/// # Summary
/// Resets a qubit that would be zero if angles were exact.
operation Discard(qubit : Qubit) : Unit is Adj {
    body ... {
        Reset(qubit);
    }
    adjoint self;
}

/// # Summary
/// XORs the low bits of `value`, in two's complement, into `target`.
operation XorValue(value : Int, target : Qubit[]) : Unit is Adj {
    for place in 0..Length(target) - 1 {
        if ((value >>> Std.Math.MinI(place, 63)) &&& 1) == 1 {
            X(target[place]);
        }
    }
}

/// # Summary
/// A multiplexed Ry: each angle in order, negated where the address has odd parity under its mask.
operation MultiplexedRy(
    masks : Int[], angles : Double[], address : Qubit[], target : Qubit[]
) : Unit is Adj {
    for term in 0..Length(masks) - 1 {
        XorParity(masks[term] ^^^ (term == 0 ? 0 | masks[term - 1]), address, target[0]);
        Ry(angles[term], target[0]);
    }
    XorParity(masks[Length(masks) - 1], address, target[0]);
}

operation XorParity(mask : Int, address : Qubit[], target : Qubit) : Unit is Adj {
    for place in 0..Length(address) - 1 {
        if ((mask >>> place) &&& 1) == 1 {
            CNOT(address[place], target);
        }
    }
}

/// # Summary
/// Prepares phase gradients of `lane` qubits each, most significant qubit first.
/// Adding k to the first b qubits of one multiplies the state by exp(2πi k / 2^b).
operation PrepareGradient(lane : Int, gradient : Qubit[]) : Unit is Adj {
    for position in 0..Length(gradient) - 1 {
        H(gradient[position]);
        R1(-PI() / 2.0^IntAsDouble(position % lane), gradient[position]);
    }
}

/// # Summary
/// R1 by the angle at a classical index.
operation TabledR1(angles : Double[], index : Int, target : Qubit[]) : Unit is Adj {
    R1(angles[index], target[0]);
}
