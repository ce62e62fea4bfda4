// What the kernels need and Python's syntax cannot say. core.pxd describes each name.
#pragma once

#include <Python.h>

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <new>
#include <type_traits>
#include <vector>
#ifdef __linux__
#include <sys/mman.h>
#endif

// Without the extensions of GCC and Clang, plain loops do the same.
#if defined(__GNUC__) && !defined(CYCLEHOM_PORTABLE)
#define CYCLEHOM_EXTENSIONS
#endif

namespace core {

using Word = int64_t;
using Flag = char*;

inline bool stopped(const volatile char* flag) { return *flag; }

template <class T>
T* data(PyObject* array) {
    if (array == Py_None) return nullptr;
    Py_buffer view;
    if (PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) return nullptr;
    const char* codes = std::is_floating_point_v<T> ? "d" : sizeof(T) == 1 ? "?bB" : "ilqILQ";
    bool fits = view.itemsize == sizeof(T) && std::strchr(codes, view.format[0]);
    void* start = view.buf;
    PyBuffer_Release(&view);
    if (fits) return static_cast<T*>(start);
    PyErr_SetString(PyExc_TypeError, "a kernel was given an array of the wrong dtype");
    return nullptr;
}

class Arena {
    std::vector<void*> blocks;

   public:
    Arena() = default;
    Arena(const Arena&) = delete;
    ~Arena() {
        for (void* block : blocks) std::free(block);
    }

    template <class T>
    T* zeros(Word count) {
        // calloc leaves pages untouched until they are used, but aligns only for plain numbers.
        constexpr size_t slack = alignof(T) > alignof(std::max_align_t) ? alignof(T) : 0;
        if (count < 0 || size_t(count) > (SIZE_MAX / 2) / sizeof(T)) throw std::bad_alloc();
        size_t bytes = count * sizeof(T) + slack;
        void*& block = blocks.emplace_back();
        if (!(block = std::calloc(bytes ? bytes : 1, 1))) throw std::bad_alloc();
        uintptr_t start = reinterpret_cast<uintptr_t>(block);
#ifdef MADV_HUGEPAGE
        // Scattered reads from a large array would otherwise wait for the page table.
        if (bytes >= 1 << 22) madvise(reinterpret_cast<void*>(start & -4096), bytes, MADV_HUGEPAGE);
#endif
        return reinterpret_cast<T*>(start + (-start & (alignof(T) - 1)));
    }
};

template <class T>
inline T* typed(void* array, const T*) {
    return static_cast<T*>(array);
}

template <class T>
inline void prefetch(const T* array, Word index) {
#ifdef CYCLEHOM_EXTENSIONS
    __builtin_prefetch(reinterpret_cast<void*>(uintptr_t(array) + index * sizeof(T)));
#endif
}

inline int count_bits(uint64_t bits) {
#if defined(CYCLEHOM_EXTENSIONS) && (defined(__POPCNT__) || !defined(__x86_64__))
    return __builtin_popcountll(bits);
#else
    bits -= bits >> 1 & 0x5555555555555555;
    bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
    return ((bits + (bits >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56;
#endif
}

inline int lowest_bit(uint64_t bits) {
#ifdef CYCLEHOM_EXTENSIONS
    return __builtin_ctzll(bits);
#else
    return count_bits(~bits & (bits - 1));
#endif
}

inline bool has_avx2() {
#if defined(CYCLEHOM_EXTENSIONS) && defined(__x86_64__)
    return __builtin_cpu_supports("avx2");
#else
    return false;
#endif
}

// The quotient is estimated in floats, which is faster than dividing. Any quotient keeps the
// congruence, and this one is off by little more than a half, as it is far below 2^53.
template <class T>
inline T reduce(T value, Word prime) {
    if constexpr (std::is_same_v<T, Word>) {
        constexpr double rounding = 0x1.8p52;  // A sum with this has no bits after the point.
        if (prime) value -= Word(value * (1.0 / prime) + rounding - rounding) * prime;
    }
    return value;
}

template <class T>
inline T times(T left, T right, Word prime) {
    return reduce(left * right, prime);
}

}  // namespace core
