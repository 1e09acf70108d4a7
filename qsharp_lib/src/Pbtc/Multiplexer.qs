// Exact rotations by an angle that is given as a formula of an address.
// pbtc/circuit/gadgets.py holds their count.
//
// The functions here neither recurse nor take callables: under the `adaptive` profile, qdk treats
// what such a call returns as unknown until run time, and then refuses the program.

import Std.Convert.IntAsDouble;
import Std.Math.*;

/// # Summary
/// Takes the target from 0 to cos |0⟩ + sin |1⟩, of the address's angle in `turns`.
///
/// # Description
/// `runs` holds the first and last of each run of addresses that can occur. Each such address has
/// an entry of `turns`, and takes one Ry, or two if there is a `control`, which must hold `active`.
operation RotateByFormula(
    turns : Double[],
    runs : Int[],
    active : Int,
    control : Qubit[],
    address : Qubit[],
    target : Qubit[]
) : Unit is Adj {
    let sign = Length(control) == 0 ? 0.0 | (active == 1 ? -1.0 | 1.0);
    let (masks, angles) = Terms(turns, runs, Length(address), sign);
    Pbtc.Gates.MultiplexedRy(masks, angles, address + control, target);
}

/// # Summary
/// Every address of the runs.
function Rows(runs : Int[]) : Int[] {
    mutable rows = [];
    for run in 0..2..Length(runs) - 2 {
        for row in runs[run]..runs[run + 1] {
            set rows += [row];
        }
    }
    rows
}

/// # Summary
/// The masks and angles for `MultiplexedRy`. Unless `sign` is 0, a control is the top bit.
function Terms(turns : Double[], runs : Int[], width : Int, sign : Double) : (Int[], Double[]) {
    let (falling, terms) = Fitted(Rows(runs), turns, width);
    let scale = (sign == 0.0 ? 4.0 | 2.0) * PI();
    let order = GrayOrder(falling, width);
    mutable (masks, angles) = ([], []);
    for term in order {
        set masks += [falling[term]];
        set angles += [OffGrid(scale * terms[term])];
    }
    if sign != 0.0 {
        for term in order[...-1...] {
            set masks += [falling[term] ||| 1 <<< width];
            set angles += [OffGrid(sign * scale * terms[term])];
        }
    }
    (masks, angles)
}

/// # Summary
/// Falling masks, and terms that sum to each row's value when negated where the mask and the row
/// have odd parity. The masks depend only on `rows`, which must rise.
///
/// # Description
/// The terms with the top bit are fitted to the gaps between rows that differ only in that bit,
/// and the others to what is left of the values; and so on down the bits.
function Fitted(rows : Int[], values : Double[], width : Int) : (Int[], Double[]) {
    let pairs = Pairs(rows, width);
    mutable (masks, terms) = ([], []);
    // A fit's mask so far, its values, which of them are given, and its odd terms' sums once known.
    mutable fits = [(0, (values, [true, size = Length(rows)]), [])];
    // At every row, the sums of the fit that has just ended.
    mutable sums = [];
    while Length(fits) > 0 {
        let level = Length(fits) - 1;
        let (outer, (mask, (wanted, given), odd)) = (fits[...level - 1], fits[level]);
        if given == [false, size = Length(given)] {
            set (fits, sums) = (outer, [0.0, size = Length(given)]);
        } elif level == width {
            set masks += [mask];
            set terms += wanted;
            set (fits, sums) = (outer, wanted);
        } elif Length(sums) == 0 {
            set fits += [(mask + (1 <<< width - 1 - level), Gaps(pairs[level], wanted, given), [])];
        } elif Length(odd) == 0 {
            let rest = Rest(pairs[level], wanted, given, sums);
            set (fits, sums) = (outer + [(mask, (wanted, given), sums), (mask, rest, [])], []);
        } else {
            set (fits, sums) = (outer, Sums(pairs[level], sums, odd, Length(given)));
        }
    }
    (masks, terms)
}

/// # Summary
/// For each bit from the top, the rows that are left without it: where each stood with the bit at
/// 0 and at 1, or -1 if it did not.
function Pairs(rows : Int[], width : Int) : (Int, Int)[][] {
    mutable (rows, levels) = (rows, []);
    for place in width - 1..-1..0 {
        let top = 1 <<< place;
        mutable lows = [];
        for row in rows {
            set lows += row < top ? [row] | [];
        }
        mutable (low, high, merged, pairs) = (0, Length(lows), [], []);
        while low < Length(lows) or high < Length(rows) {
            let first = low < Length(lows) ? rows[low] | top;
            let second = high < Length(rows) ? rows[high] - top | top;
            set merged += [MinI(first, second)];
            set pairs += [(first <= second ? low | -1, second <= first ? high | -1)];
            set (low, high) = (first <= second ? low + 1 | low, second <= first ? high + 1 | high);
        }
        set rows = merged;
        set levels += [pairs];
    }
    levels
}

function Gaps(pairs : (Int, Int)[], values : Double[], given : Bool[]) : (Double[], Bool[]) {
    mutable (gaps, both) = ([], []);
    for (low, high) in pairs {
        let hasBoth = low >= 0 and high >= 0 and given[low] and given[high];
        set gaps += [hasBoth ? (values[low] - values[high]) / 2.0 | 0.0];
        set both += [hasBoth];
    }
    (gaps, both)
}

function Rest(
    pairs : (Int, Int)[],
    values : Double[],
    given : Bool[],
    odd : Double[]
) : (Double[], Bool[]) {
    mutable (rest, either) = ([], []);
    for pair in 0..Length(pairs) - 1 {
        let (low, high) = pairs[pair];
        let (hasLow, hasHigh) = (low >= 0 and given[low], high >= 0 and given[high]);
        set rest += [hasLow ? values[low] - odd[pair] | (hasHigh ? values[high] + odd[pair] | 0.0)];
        set either += [hasLow or hasHigh];
    }
    (rest, either)
}

function Sums(pairs : (Int, Int)[], even : Double[], odd : Double[], count : Int) : Double[] {
    mutable sums = [0.0, size = count];
    for pair in 0..Length(pairs) - 1 {
        let (low, high) = pairs[pair];
        if low >= 0 {
            set sums w/= low <- even[pair] + odd[pair];
        }
        if high >= 0 {
            set sums w/= high <- even[pair] - odd[pair];
        }
    }
    sums
}

/// # Summary
/// The places of the masks, in the order of the Gray code. It is a radix sort by their ranks.
function GrayOrder(masks : Int[], width : Int) : Int[] {
    mutable ranks = [];
    for mask in masks {
        mutable rank = mask;
        for shift in [1, 2, 4, 8, 16] {
            set rank ^^^= rank >>> shift;
        }
        set ranks += [rank];
    }
    mutable order = Std.Arrays.SequenceI(0, Length(masks) - 1);
    for place in 0..width - 1 {
        mutable (zeros, ones) = ([], []);
        for term in order {
            if (ranks[term] >>> place &&& 1) == 0 {
                set zeros += [term];
            } else {
                set ones += [term];
            }
        }
        set order = zeros + ones;
    }
    order
}

/// # Summary
/// The angle, moved by a few of its last bits if it is a multiple of π/4. So every Ry is a
/// rotation to a resource estimator, and their count does not depend on the formula's values.
function OffGrid(angle : Double) : Double {
    let nearest = IntAsDouble(Round(angle / (PI() / 4.0))) * (PI() / 4.0);
    let margin = MaxD(1.0, AbsD(nearest)) * 2.0^-51.0;
    AbsD(angle - nearest) < margin ? nearest + margin | angle
}
