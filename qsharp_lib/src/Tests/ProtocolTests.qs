import Std.Convert.BoolArrayAsResultArray, Std.Convert.IntAsBoolArray;
import Std.Diagnostics.Fact;
import Pbtc.Protocol.NamedPorts;

function Bits(value : Int, width : Int) : Result[] {
    BoolArrayAsResultArray(IntAsBoolArray(value, width))
}

@Test()
function AnOutcomePastTheLastPortIsFailure() : Unit {
    for (read, returned) in [(0, 0), (1, 1), (2, 2), (3, 0)] {
        Fact(NamedPorts(Bits(read, 2), 1, 2) == [returned], $"read {read}");
    }
}

@Test()
function SeveralInputsNeedDifferentPorts() : Unit {
    for (first, second, returned) in [(2, 1, [2, 1]), (1, 1, [0, 0]), (0, 2, [0, 0]), (1, 3, [0, 0])] {
        Fact(NamedPorts(Bits(first + 4 * second, 4), 2, 2) == returned, $"read {first} and {second}");
    }
}
