// The classical part of a teleportation protocol.

import Std.Arrays.Chunks, Std.Arrays.Mapped;

/// # Summary
/// Decodes Alice's outcome: the port of each input, or zeros if the protocol has failed.
/// It has failed unless the numbers are different ports in 1..`ports`.
@Config(not Base)
function NamedPorts(outcome : Result[], inputs : Int, ports : Int) : Int[] {
    let named = Mapped(Std.Convert.ResultArrayAsInt, Chunks(Length(outcome) / inputs, outcome));
    mutable failed = false;
    for i in 0..inputs - 1 {
        set failed = failed or named[i] == 0 or named[i] > ports;
        for j in 0..i - 1 {
            set failed = failed or named[j] == named[i];
        }
    }
    let kept = failed ? 0 | 1;
    Mapped(port -> kept * port, named)
}

/// # Summary
/// Measures a little-endian register for a classical decision, and leaves it holding that value.
@Config(not Base)
operation Measured(register : Qubit[]) : Int {
    Std.Convert.ResultArrayAsInt(Std.Measurement.MeasureEachZ(register))
}
