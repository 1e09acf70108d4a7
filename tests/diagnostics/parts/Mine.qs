operation Flip(a : Qubit[]) : Unit is Adj {
    X(a[0]);
}
