"""Where the exact schedulers stop being exact. The Python code and the compiled kernel both read these."""

# A search is complete up to this many channels. Its tables have an entry for every subset of them.
EXACT_CHANNELS = 10
# Wider links get a beam search, which tries this many subsets of a link and keeps this many partial solutions.
BEAM_SUBSETS = 60
BEAM_STATES = 60
# After this many steps, the search by tables leaves a path to the dynamic programme.
MOST_TABLE_STEPS = 300
# After this many steps, the search that avoids interference keeps the best schedule that it has found.
MOST_REUSE_STEPS = 5000
# A schedule replaces another only if it is better by this factor, so that rounding decides nothing.
TIE = 1 + 1e-12
