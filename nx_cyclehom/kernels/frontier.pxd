# The nodes that Dijkstra's search has reached and not finished, nearest first. Small whole distances
# have a bucket each (Dial), which is several times faster than the heap that serves all others.

from libcpp.vector cimport vector

from nx_cyclehom.kernels.core cimport Bits, Offset, Real, Vertex, lowest_bit
from nx_cyclehom.kernels.sums cimport Queue, Sum, Weighed, write_sum

cdef struct Waiting:
    Vertex node
    Vertex next  # in its bucket, or -1

cdef struct Frontier:
    Queue[Weighed] heap
    vector[Waiting] waiting
    vector[Vertex] latest  # in each bucket, or -1; none if the heap is in use
    vector[Bits] filled  # a bit for each bucket that is not empty
    Offset word  # of ``filled``, before which no bit is set
    Offset size

# Prepare an empty frontier for whole distances below ``buckets``, or with 0 for any.
cdef inline int restart(Frontier* frontier, Offset buckets) except -1 nogil:
    if <Offset>frontier.latest.size() != buckets:
        frontier.latest.assign(buckets, -1)
        frontier.filled.assign(buckets // 64 + 1, 0)
    frontier.waiting.clear()
    frontier.word = frontier.size = 0
    return 0

cdef inline int push(Frontier* frontier, const Sum& distance, Vertex node) except -1 nogil:
    cdef Real digit
    frontier.size += 1
    if frontier.latest.empty():
        frontier.heap.push(Weighed(distance, node))
        return 0
    write_sum(distance, &digit, 1)
    cdef Offset bucket = <Offset>digit
    frontier.waiting.push_back(Waiting(node, frontier.latest[bucket]))
    frontier.latest[bucket] = frontier.waiting.size() - 1
    frontier.filled[bucket >> 6] |= (<Bits>1) << (bucket & 63)
    return 0

# A nearest node. It comes once for each time that it was pushed.
cdef inline Vertex pop(Frontier* frontier) noexcept nogil:
    cdef Vertex node
    frontier.size -= 1
    if frontier.latest.empty():
        node = frontier.heap.top().second
        frontier.heap.pop()
        return node
    while not frontier.filled[frontier.word]:
        frontier.word += 1
    cdef Offset bucket = 64 * frontier.word + lowest_bit(frontier.filled[frontier.word])
    cdef Waiting first = frontier.waiting[frontier.latest[bucket]]
    frontier.latest[bucket] = first.next
    frontier.filled[frontier.word] ^= (<Bits>(first.next < 0)) << (bucket & 63)
    return first.node
