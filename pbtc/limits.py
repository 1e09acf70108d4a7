"""The sizes past which pbtc refuses rather than hangs. docs/limits.md lists them."""

FILE_BYTES = 32_000_000
FILE_TOKENS = 150_000
SHOWN_ERRORS = 20
NESTING = 100
CHAIN_ARMS = 2_000
CALL_DEPTH = 64  # Of functions and macros, which are expanded at each use.
OPERATION_DEPTH = 2_000
INTEGER_BITS = 4096
REAL_BITS = (
    1 << 16
)  # The highest precision of an irrational number, and its widest range of scales.
REAL_TERMS = 128
MULTIPLIED_BITS = 256
FORMULA_TERMS = 200_000
LIST_LENGTH = 1 << 20
UNROLLED_TURNS = 5_000
LOOP_TURNS = 10**9
CHECK_STEPS = 4_000_000
MISTAKES = 50
REGISTER_QUBITS = 10**9
PORTS = 1_000_000
DIMENSION = 64
SCHUR_DIMENSION = 12  # For circuits that hold a Schur transform.
AMPLIFIED_DEGREE = 200_000
SEARCHED_PORTS = {2: 200_000, 3: 1_500}  # By dimension; elsewhere the diagrams run out first.
ROWS = 64
LEVELS = 4096
TABLE_ENTRIES = 1 << 22
TABLE_PRECISION = 48  # A table's words are rounded from doubles.
ANGLE_BITS = 90
STORED_TABLE_ENTRIES = 1 << 20
MULTIPLEXED_VALUES = 1 << 13
COUNTED_TURNS = 10_000_000
COUNTED_GATES = 10**27
SHORTENED_GATES = 8_000  # A larger experiment is left as it is compiled.
INTERPRETED_STEPS = 3_000_000
SIMULATED_QUBITS = 20_000
SIMULATED_AMPLITUDES = 4_000_000
SIMULATED_WORK = 5 * 10**10  # Gates times amplitudes: about ten minutes.
NOISY_GATES = 20_000
NOISY_WORK = 2 * 10**9  # Steps times amplitudes: a minute or two.
NOISY_READINGS = 100_000
SCAN_POINTS = 10_000
SHOTS = 10**9
SMALLEST_ERROR = 1e-12
