// Written by: pbtc build flip.pbt

/// # Summary
/// Enough work qubits for any operation here.
function WorkQubits() : Int {
    0
}

operation Flip(x : Qubit[]) : Unit is Adj + Ctl {
    body ... {
        Pbtc.Registers.CheckLength("x", 1, x);
        Circuits.Flip(x);
    }
    controlled (controls, ...) {
        Pbtc.Registers.CheckLength("x", 1, x);
        Pbtc.Registers.UnderOneControl(controls, control => {
            Circuits.ControlledFlip([control], x);
        });
    }
}
