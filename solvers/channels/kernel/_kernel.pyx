# cython: language_level=3, cdivision=True, auto_pickle=False
"""The compiled scheduling kernel.

Each included file repeats the Python module of the same name, which explains the method. Both must round alike, so
every sum and product here takes its terms in the same order as there, and every tie falls the same way. Arrays are
flat, and a comment such as [hop][rank] gives their layout.
"""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc, PyMem_Realloc
from libc.math cimport fabs, pow
from libc.stdint cimport uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from importlib import import_module
from math import comb

from . import limits
from .chances import Schedule

cdef extern from *:
    """
    #include <float.h>
    #if defined(__FAST_MATH__) || FLT_EVAL_METHOD == 2 || FLT_EVAL_METHOD < 0
    #error "This compiler would not round as Python does."
    #endif
    """

# A set of channels is one machine word, which holds as many as a scenario can have.
ctypedef uint64_t Mask
cdef enum:
    WIDTH = 64

cdef double TIE = limits.TIE
cdef int EXACT_CHANNELS = limits.EXACT_CHANNELS
cdef int BEAM_SUBSETS = limits.BEAM_SUBSETS
cdef int BEAM_STATES = limits.BEAM_STATES
cdef int MOST_TABLE_STEPS = limits.MOST_TABLE_STEPS
cdef int MOST_REUSE_STEPS = limits.MOST_REUSE_STEPS

include "basics.pxi"
include "chances.pxi"
include "greedy.pxi"
include "exact.pxi"
include "subsets.pxi"
include "tables.pxi"
include "joint.pxi"
include "reuse.pxi"
