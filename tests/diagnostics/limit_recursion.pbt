def depth(n) = depth(n + 1)
const deepest = depth(0)
