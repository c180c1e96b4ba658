"""The sizes on which the loops and their callers agree."""

#: The values in a vector.
LANES = 16
#: Independent sums in flight, enough to hide the latency of a multiply-add.
UNROLL = 4
#: How many bytes on a row is prefetched.
AHEAD = 512
#: The pixels that a loop over whole bins writes at a time.
BINS = 64
#: What a loop that sums nothing does with its neighbours.
MEAN, VOTE, MIN, MAX, MEDIAN = range(5)
