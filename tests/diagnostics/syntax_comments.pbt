// Adds (don't ask).
op f1(x: bit, y: bit) {
    x += 1 // adds one
}

op f2(x: bit, y: bit) {
    /* a (
       b */
}

op f3(x: bit, y: bit) {
    x += 1
    // then the rest
}

op f4(x: bit, y: bit) {
    x += 1; // done
}
