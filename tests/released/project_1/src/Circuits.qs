// Written by: pbtc build flip.pbt

import Pbtc.Formulas.*;
import Pbtc.Gates.Discard, Pbtc.Gates.Margolus;

operation Flip(x : Qubit[]) : Unit is Adj {
    // x ^= 1
    X(x[0]);
}

operation ControlledFlip(control : Qubit[], x : Qubit[]) : Unit is Adj {
    // x ^= 1
    CNOT(control[0], x[0]);
}
