// Checking and reshaping the arguments of the operations in Main.qs.

function CheckLength(name : String, length : Int, register : Qubit[]) : Unit {
    if Length(register) != length {
        fail $"`{name}` must have {length} qubits, not {Length(register)}";
    }
}

function CheckRoom(name : String, length : Int, register : Qubit[]) : Unit {
    if Length(register) < length {
        fail $"`{name}` must have at least {length} qubits, not {Length(register)}";
    }
}

/// # Summary
/// `count` registers of `width` qubits each, side by side.
function Joined(name : String, count : Int, width : Int, registers : Qubit[][]) : Qubit[] {
    if Length(registers) != count {
        fail $"`{name}` must have {count} registers, not {Length(registers)}";
    }
    mutable all = [];
    for register in registers {
        if Length(register) != width {
            fail $"each of `{name}` must have {width} qubits, not {Length(register)}";
        }
        set all += register;
    }
    all
}

function Split(count : Int, all : Qubit[]) : Qubit[][] {
    let width = Length(all) / count;
    Std.Arrays.MappedOverRange(i -> all[i * width..(i + 1) * width - 1], 0..count - 1)
}

/// # Summary
/// Calls `action` with one qubit that holds the AND of the controls.
operation UnderOneControl(controls : Qubit[], action : Qubit => Unit is Adj) : Unit is Adj {
    if Length(controls) == 1 {
        action(controls[0]);
    } else {
        use all = Qubit();
        within {
            Controlled X(controls, all);
        } apply {
            action(all);
        }
    }
}
