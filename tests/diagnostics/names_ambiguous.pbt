import "parts/one.pbt"
import "parts/two.pbt"

const total = size + 1
