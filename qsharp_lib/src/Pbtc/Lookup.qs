// QROM, or table lookup. pbtc/circuit/qrom.py has its counts, and docs/angles.md the method.
//
// The low `low` address bits pick a row within a block, and the rest one of `blocks` blocks.
// `words` starts at zero and holds 2^low words: the row that was asked for, then junk.
// A row past the table, or a control of 0, reads zero. `control` holds at most one qubit.

import Std.Arrays.Chunks;
import Std.Math.BitSizeI;

// The kinds of AND. Any other number means a Margolus gate.

function Measured() : Int {
    0
}

function Toffoli() : Int {
    1
}

/// # Summary
/// One step of unary iteration, on indices of its qubits. A `Root` of -1 is the constant 1.
/// The steps are data because QIR generation fails on a recursion that carries outcomes.
struct Step {
    Action : Int,
    Root : Int,
    Bit : Int,
    Target : Int,
}

/// # Summary
/// Applies the term whose number is `Target`, under the root.
function Visit() : Int {
    0
}

/// # Summary
/// Computes the AND of the root and the address bit onto the target.
function Enter() : Int {
    1
}

function Leave() : Int {
    2
}

/// # Summary
/// XORs the root into the target, which passes from one child to the other.
function Cross() : Int {
    3
}

/// # Summary
/// A QROM with measurement-based uncomputation: the adjoint measures `words` and fixes up the
/// phases. The fix-up splits the address in its own way, and borrows the measured qubits.
@Config(not Base)
operation LookUp(
    table : BigInt[],
    low : Int,
    blocks : Int,
    repairLow : Int,
    repairBlocks : Int,
    control : Qubit[],
    address : Qubit[],
    words : Qubit[],
    work : Qubit[]
) : Unit is Adj {
    body ... {
        LoadBlock(Measured(), table, low, blocks, control, address, words, work);
        PickRow(Measured(), address[...low - 1], words, work);
    }
    adjoint ... {
        mutable outcomes = [];
        for qubit in words {
            set outcomes += [MResetX(qubit) == One];
        }
        let signs = SignTerms(table, outcomes, low, repairLow, repairBlocks);
        let free = words + work;
        let products = Products(address[...repairLow - 1], free);
        let qubits = control + address[repairLow...] + free[(1 <<< repairLow) - repairLow - 1...];
        within {
            Multiply(Measured(), products);
        } apply {
            for step in Walk(repairBlocks, Length(control), Length(address) - repairLow) {
                if step.Action == Visit() {
                    RepairSigns(signs, products, words[0], step.Target, Root(step, qubits));
                } else {
                    Move(Measured(), step, qubits);
                }
            }
        }
    }
}

/// # Summary
/// The base profile cannot branch on a measurement, so there the adjoint uses gates.
@Config(Base)
operation LookUp(
    table : BigInt[],
    low : Int,
    blocks : Int,
    repairLow : Int,
    repairBlocks : Int,
    control : Qubit[],
    address : Qubit[],
    words : Qubit[],
    work : Qubit[]
) : Unit is Adj {
    LookUpByGates(table, low, blocks, Toffoli(), control, address, words, work);
}

/// # Summary
/// A QROM that is uncomputed by gates, whose ANDs are of the kind `gate`.
operation LookUpByGates(
    table : BigInt[],
    low : Int,
    blocks : Int,
    gate : Int,
    control : Qubit[],
    address : Qubit[],
    words : Qubit[],
    work : Qubit[]
) : Unit is Adj {
    body ... {
        LoadBlock(gate, table, low, blocks, control, address, words, work);
        PickRow(gate, address[...low - 1], words, work);
    }
    adjoint ... {
        PickRow(gate, address[...low - 1], words, work);
        LoadBlock(gate, table, low, blocks, control, address, words, work);
    }
}

operation Conjoin(gate : Int, first : Qubit, second : Qubit, target : Qubit) : Unit is Adj {
    if gate == Measured() {
        AND(first, second, target);
    } elif gate == Toffoli() {
        CCNOT(first, second, target);
    } else {
        Pbtc.Gates.Margolus(first, second, target);
    }
}

operation LoadBlock(
    gate : Int,
    table : BigInt[],
    low : Int,
    blocks : Int,
    control : Qubit[],
    address : Qubit[],
    words : Qubit[],
    work : Qubit[]
) : Unit {
    let terms = LoadTerms(table, Length(words) >>> low, low, blocks);
    let qubits = control + address[low...] + work;
    for step in Walk(blocks, Length(control), Length(address) - low) {
        if step.Action == Visit() {
            let root = Root(step, qubits);
            for place in Ones(terms[step.Target], Length(words)) {
                Flip(root, words[place]);
            }
        } else {
            Move(gate, step, qubits);
        }
    }
}

/// # Summary
/// Adds Σ x_i y_i to the first word, for the products x_i of address bits and the junk words y_i.
/// One Toffoli gate serves two terms: x_a y_a + x_b y_b = (x_a + y_b)(x_b + y_a) + x_b + y_a y_b,
/// where b = a + 1 is odd. `LoadBlock` has already added y_a y_b.
operation PickRow(gate : Int, address : Qubit[], words : Qubit[], work : Qubit[]) : Unit {
    if Length(address) > 0 {
        let x = Products(address, work);
        let y = Chunks(Length(words) >>> Length(address), words);
        within {
            Multiply(gate, x);
        } apply {
            for place in 0..Length(y[0]) - 1 {
                CCNOT(address[0], y[1][place], y[0][place]);
                for a in 2..2..Length(y) - 1 {
                    within {
                        CNOT(x[a][0], y[a + 1][place]);
                        CNOT(x[a + 1][0], y[a][place]);
                    } apply {
                        CCNOT(y[a][place], y[a + 1][place], y[0][place]);
                    }
                    CNOT(x[a + 1][0], y[0][place]);
                }
            }
        }
    }
}

/// # Summary
/// Unary iteration over `count` terms, on the controls, the address bits and then ancillas.
function Walk(count : Int, controls : Int, bits : Int) : Step[] {
    mutable steps = [Step(Visit(), controls - 1, 0, 0)];
    for bit in bits - 1..-1..0 {
        let work = 2 * (controls + bits - 1) - bit;
        mutable finer = [];
        for step in steps {
            set finer += step.Action == Visit() ? Halves(
                step, count, 1 <<< bit, controls + bit, work
            ) | [step];
        }
        set steps = finer;
    }
    steps
}

/// # Summary
/// Splits a visit to a range of terms in two. A whole range is selected by products of its
/// address bits, and one that `count` cuts short by both values of the bit.
function Halves(visit : Step, count : Int, half : Int, bit : Int, work : Int) : Step[] {
    let (root, first) = (visit.Root, visit.Target);
    let branch = root < 0 ? bit | work;
    let enter = root < 0 ? [] | [Step(Enter(), root, bit, branch)];
    let leave = root < 0 ? [] | [Step(Leave(), root, bit, branch)];
    let upper = first + half < count ? [Step(Visit(), branch, bit, first + half)] | [];
    if first + 2 * half <= count {
        [visit] + enter + upper + leave
    } else {
        let cross = Step(Cross(), root, bit, branch);
        enter + upper + [cross, Step(Visit(), branch, bit, first), cross] + leave
    }
}

function Root(step : Step, qubits : Qubit[]) : Qubit[] {
    step.Root < 0 ? [] | [qubits[step.Root]]
}

operation Move(gate : Int, step : Step, qubits : Qubit[]) : Unit {
    if step.Action == Enter() {
        Conjoin(gate, qubits[step.Root], qubits[step.Bit], qubits[step.Target]);
    } elif step.Action == Leave() {
        Adjoint Conjoin(gate, qubits[step.Root], qubits[step.Bit], qubits[step.Target]);
    } else {
        Flip(Root(step, qubits), qubits[step.Target]);
    }
}

operation Flip(root : Qubit[], target : Qubit) : Unit {
    if Length(root) == 0 {
        X(target);
    } else {
        CNOT(root[0], target);
    }
}

operation RepairSigns(
    signs : Bool[], products : Qubit[][], anywhere : Qubit, index : Int, root : Qubit[]
) : Unit {
    for term in 0..Length(products) - 1 {
        NegateIf(signs[index * Length(products) + term], root + products[term], anywhere);
    }
}

/// # Summary
/// Multiplies by -1 where all of at most two qubits are 1.
operation NegateIf(wanted : Bool, qubits : Qubit[], anywhere : Qubit) : Unit {
    if Length(qubits) == 2 {
        if wanted {
            CZ(qubits[0], qubits[1]);
        }
    } elif Length(qubits) == 1 {
        if wanted {
            Z(qubits[0]);
        }
    } elif wanted {
        X(anywhere);
        Z(anywhere);
        X(anywhere);
        Z(anywhere);
    }
}

/// # Summary
/// Item i is the qubit for the product of the address bits that i selects; item 0 is empty.
function Products(address : Qubit[], work : Qubit[]) : Qubit[][] {
    mutable products = [address[0..-1]];
    for mask in 1..(1 <<< Length(address)) - 1 {
        let size = BitSizeI(mask);
        set products += [[mask == 1 <<< (size - 1) ? address[size - 1] | work[mask - size - 1]]];
    }
    products
}

operation Multiply(gate : Int, products : Qubit[][]) : Unit is Adj {
    for mask in 3..Length(products) - 1 {
        let rest = mask &&& (mask - 1);
        if rest != 0 {
            Conjoin(gate, products[rest][0], products[mask - rest][0], products[mask][0]);
        }
    }
}

/// # Summary
/// The terms that unary iteration XORs to give these values. Each aligned run of 2^i values
/// becomes the coefficients of a polynomial over GF(2).
function Terms<'T>(xor : ('T, 'T) -> 'T, values : 'T[]) : 'T[] {
    mutable terms = values;
    for level in 0..BitSizeI(Length(values)) - 2 {
        let half = 1 <<< level;
        for start in 0..2 * half..Length(values) - 2 * half {
            for index in start..start + half - 1 {
                set terms w/= index + half <- xor(terms[index], terms[index + half]);
            }
        }
    }
    terms
}

function XorWords(left : BigInt, right : BigInt) : BigInt {
    left ^^^ right
}

function XorSigns(left : Bool, right : Bool) : Bool {
    left != right
}

function Row(table : BigInt[], row : Int) : BigInt {
    row < Length(table) ? table[row] | 0L
}

/// # Summary
/// What `LoadBlock` leaves in the words for one block, side by side from the low end.
function BlockWords(table : BigInt[], width : Int, low : Int, block : Int) : BigInt {
    mutable rows = [];
    for row in block <<< low..((block + 1) <<< low) - 1 {
        set rows += [Row(table, row)];
    }
    let y = Terms(XorWords, rows);
    mutable packed = 0L;
    for index in 0..Length(y) - 1 {
        set packed ^^^= y[index] <<< (index * width);
    }
    for a in 2..2..Length(y) - 1 {
        set packed ^^^= y[a] &&& y[a + 1];
    }
    packed
}

function LoadTerms(table : BigInt[], width : Int, low : Int, blocks : Int) : BigInt[] {
    mutable loaded = [];
    for block in 0..blocks - 1 {
        set loaded += [low == 0 ? Row(table, block) | BlockWords(table, width, low, block)];
    }
    Terms(XorWords, loaded)
}

/// # Summary
/// The terms of the sign that measuring `outcomes` in the X basis has put on each row.
function SignTerms(
    table : BigInt[], outcomes : Bool[], low : Int, repairLow : Int, repairBlocks : Int
) : Bool[] {
    let width = Length(outcomes) >>> low;
    let junkOutcomes = outcomes[width...];
    let rowOutcomes = outcomes[...width - 1];
    mutable junkSigns = [];
    for block in 0..((repairBlocks <<< repairLow) - 1) >>> low {
        let junk = low == 0 ? 0L | BlockWords(table, width, low, block) >>> width;
        set junkSigns += [Parity(junk, junkOutcomes)];
    }
    mutable signs = [];
    for row in 0..(repairBlocks <<< repairLow) - 1 {
        set signs += [Parity(Row(table, row), rowOutcomes) != junkSigns[row >>> low]];
    }
    Terms(XorSigns, signs)
}

function Parity(mask : BigInt, outcomes : Bool[]) : Bool {
    mutable odd = false;
    for place in Ones(mask, Length(outcomes)) {
        set odd = odd != outcomes[place];
    }
    odd
}

function Ones(word : BigInt, width : Int) : Int[] {
    mutable places = [];
    for place in 0..width - 1 {
        if ((word >>> place) &&& 1L) == 1L {
            set places += [place];
        }
    }
    places
}
