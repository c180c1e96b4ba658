"""The sizes at which one way of working overtakes another.

Each is a number of array elements, unless its comment gives another unit.
"""

#: Below this, starting a thread costs more than it saves. Compiled loops need many times more.
THREADED = 2**19
#: Under this NumPy takes about a millisecond, which no compilation would repay.
COMPILED = 2**17
#: From this size on, compiled loops are used once a process has made `PATIENCE` such calls.
COMPILED_IF_MANY, PATIENCE = 2**12, 32
#: The greatest size of one stack of neighbours, and of one group of the batch.
STACK = 2**18
#: The greatest size of one block that is read from a source, or computed whole and kept.
BLOCK = 2**20
#: BLAS starts threads of its own above this many multiplications. Below it, ours are the only
#: ones, and the rounding does not depend on how many it has.
SERIAL = 2**18
#: The cache's limit, in bytes.
CACHE = 12 * 2**20
#: The most bytes of coordinates that a user's plan keeps: enough for a frame of 4K video.
COORDINATES = 2**27
