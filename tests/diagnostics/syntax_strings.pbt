import "other.pbt
import 'other.pbt'
op f1(x: bit, y: bit) {
    require 1 < 2, "too small
}
