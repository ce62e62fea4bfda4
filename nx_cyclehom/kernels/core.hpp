// What the kernels need and Python's syntax cannot say. The .pxd files describe each name.
#pragma once

#include <Python.h>

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>
#include <queue>
#include <type_traits>
#include <utility>
#include <vector>
#ifdef __linux__
#include <sys/mman.h>
#endif

// Without the extensions of GCC and Clang, plain loops do the same.
#if defined(__GNUC__) && !defined(CYCLEHOM_PORTABLE)
#define CYCLEHOM_EXTENSIONS
#endif
#ifdef __AVX2__
#include <immintrin.h>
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
    struct Block {
        void* start;
        size_t mapped;  // its bytes, if it is not from calloc
    };
    std::vector<Block> blocks;

    uintptr_t allocate(size_t bytes) {
        Block& block = blocks.emplace_back();
#if defined(MADV_HUGEPAGE) && defined(CYCLEHOM_EXTENSIONS)
        // One huge page is cleared faster than this many small ones fault, and is faster to read.
        constexpr size_t page = 1 << 21, least = page / 4;
        if (bytes >= least) {
            size_t size = (bytes + 2 * page - 1) & -page;
            void* start = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
            if (start == MAP_FAILED) throw std::bad_alloc();
            block = {start, size};
            madvise(start, size, MADV_HUGEPAGE);
            return (uintptr_t(start) + page - 1) & -page;
        }
#endif
        if (!(block.start = std::calloc(bytes ? bytes : 1, 1))) throw std::bad_alloc();
        return uintptr_t(block.start);
    }

   public:
    Arena() = default;
    Arena(const Arena&) = delete;
    ~Arena() {
        for (Block block : blocks) {
            if (!block.mapped) std::free(block.start);
#ifdef MADV_HUGEPAGE
            else munmap(block.start, block.mapped);
#endif
        }
    }

    template <class T>
    T* zeros(Word count) {
        constexpr size_t slack = alignof(T) > alignof(std::max_align_t) ? alignof(T) : 0;
        if (count < 0 || size_t(count) > (SIZE_MAX / 2) / sizeof(T)) throw std::bad_alloc();
        uintptr_t start = allocate(count * sizeof(T) + slack);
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
    asm volatile("");  // GCC would drop the call of a function that does nothing but prefetch.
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

constexpr double ROUNDING = 0x1.8p52;  // A sum with this has no bits after the point.

template <class To, class From>
inline To same_bits(From from) {
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

// The quotient is estimated in floats, which is faster than dividing. Any quotient keeps the
// congruence, and this one is off by little more than a half, as it is far below 2^53.
template <class T>
inline T reduce(T value, Word prime) {
    if constexpr (std::is_same_v<T, Word>) {
        if (prime) value -= Word(value * (1.0 / prime) + ROUNDING - ROUNDING) * prime;
    }
    return value;
}

template <class T>
inline T times(T left, T right, Word prime) {
    return reduce(left * right, prime);
}

#if defined(CYCLEHOM_EXTENSIONS) && defined(__SIZEOF_INT128__)
using Long = __int128;
#else
struct Long {
    uint64_t low, high;

    Long() = default;
    Long(Word word) : low(word), high(word >> 63) {}
    Long(uint64_t low, uint64_t high) : low(low), high(high) {}
    Long operator+(Long other) const {
        return {low + other.low, high + other.high + (low + other.low < low)};
    }
    Long operator*(Long other) const {
        uint64_t a = uint32_t(low), b = low >> 32, c = uint32_t(other.low), d = other.low >> 32;
        uint64_t middle = b * c + (a * c >> 32), carry = (a * d + uint32_t(middle)) >> 32;
        uint64_t top = b * d + (middle >> 32) + carry;
        return {low * other.low, top + high * other.low + low * other.high};
    }
};
#endif

// Lanes are an array of registers. One vector of all their bytes would be kept in memory.
template <class T, int N, class = void>
struct Register {
    using Type = T;
};
#ifdef CYCLEHOM_EXTENSIONS
#ifdef __AVX2__
constexpr int REGISTER_BYTES = 32;
#else
constexpr int REGISTER_BYTES = 16;
#endif
template <class T, int N>
struct Register<T, N, std::enable_if_t<(N > 1 && sizeof(T) <= 8)>> {
    typedef T Type __attribute__((vector_size(REGISTER_BYTES)));
};
#endif

// N numbers of the type T, whose dot products have the type Wide.
template <class T, int N, class Wide = T>
struct alignas(N > 1 ? 64 : alignof(T)) Lanes {
    using Part = typename Register<T, N>::Type;
    using Widened = Lanes<Wide, N>;
    using Weight = std::conditional_t<std::is_floating_point_v<T>, double, Word>;
    static constexpr int PARTS = N * sizeof(T) / sizeof(Part);
    // More lanes than 8 are the sums of narrow entries, which no pass with a prime has.
    static constexpr bool HOLDS_RESIDUES = std::is_same_v<T, Word> && sizeof(Wide) == 8 && N <= 8;
    Part parts[PARTS];

    static int width() { return N; }
    static Weight weight(const void* array, Word i) { return static_cast<const Weight*>(array)[i]; }
    T get(int lane) const { return reinterpret_cast<const T*>(parts)[lane]; }
    void set(int lane, Weight value) { reinterpret_cast<T*>(parts)[lane] = T(value); }

    // Part i of other lanes in this type, or of lanes that all hold one number.
    static Part part(Weight number, int) { return Part{} + T(number); }
    template <class U, class W>
    static Part part(const Lanes<U, N, W>& other, int i) {
        if constexpr (std::is_same_v<T, U>) return other.parts[i];
        else if constexpr (PARTS == N) return T(other.get(i));
#ifdef __AVX2__
        else if constexpr (sizeof(U) == 2)
            return Part(_mm256_cvtepu16_epi64(_mm_loadu_si64((const char*)other.parts + 8 * i)));
        else return Part(_mm256_cvtepi32_epi64(((const __m128i*)other.parts)[i]));
#else
        else return Part{other.get(2 * i), other.get(2 * i + 1)};
#endif
    }

    void clear() {
        for (Part& own : parts) own = Part{};
    }
    template <class A>
    void add(const A& other) {
        for (int i = 0; i < PARTS; i++) parts[i] = parts[i] + part(other, i);
    }
    // As core::reduce, for primes of 31 bits. Registers have no instruction to convert words, but
    // the bits of a float near ROUNDING count whole numbers.
    void reduce(Word prime) {
        if constexpr (HOLDS_RESIDUES) {
            if (!prime) return;
            using Floats = typename Register<double, N>::Type;
            Word offset = same_bits<Word>(ROUNDING);
            for (Part& own : parts) {
                Floats high = same_bits<Floats>((own >> 12) + offset) - ROUNDING;
                own -= (same_bits<Part>(high * (4096.0 / prime) + ROUNDING) - offset) * prime;
            }
        }
    }
    template <class A, class B>
    static Part product(const A& left, const B& right, int i) {
#ifdef __AVX2__
        // There is an instruction for products of 32 bits by 32, and none for 64 by 64.
        if constexpr (N > 8 && sizeof(A) == 64 && sizeof(B) == 64 && sizeof(T) == 8)
            return Part(_mm256_mul_epi32(__m256i(part(left, i)), __m256i(part(right, i))));
#endif
        return part(left, i) * part(right, i);
    }
    template <class A, class B>
    void add_product(const A& left, const B& right, Word prime) {
        if (HOLDS_RESIDUES && prime) {
            Lanes term;
            for (int i = 0; i < PARTS; i++) term.parts[i] = product(left, right, i);
            term.reduce(prime);
            return add(term);
        }
        for (int i = 0; i < PARTS; i++) parts[i] = parts[i] + product(left, right, i);
    }
    template <class A, class B>
    void set_product(const A& left, const B& right, Word prime) {
        for (int i = 0; i < PARTS; i++) parts[i] = product(left, right, i);
        reduce(prime);
    }

    void add_lane_to(void* array, Word i, int lane) const {
        static_cast<T*>(array)[i] = static_cast<T*>(array)[i] + get(lane);
    }
    template <int first, int stride>
    Part halved() const {
        if constexpr (stride >= PARTS) return parts[first];
        else return halved<first, 2 * stride>() + halved<first + stride, 2 * stride>();
    }
    // The lanes are added by halving, so that floats round alike for every width of register.
    void add_total_to(void* array, Word i, Word prime) const {
        Part sum = halved<0, 1>();
        T lanes[N / PARTS];
        std::memcpy(lanes, &sum, sizeof lanes);
        for (int half = N / PARTS / 2; half; half /= 2)
            for (int j = 0; j < half; j++) lanes[j] = lanes[j] + lanes[j + half];
        static_cast<T*>(array)[i] = core::reduce(T(static_cast<T*>(array)[i] + lanes[0]), prime);
    }
};

template <class Entry>
using LaneSum = typename Entry::Widened;

template <class Entry>
inline LaneSum<Entry>* sums(void* array, const Entry*) {
    return static_cast<LaneSum<Entry>*>(array);
}

template <class Entry>
inline Entry zero(const Entry*) {
    return {};
}

inline int copy_below(const int32_t* row, Word size, int32_t top, int32_t* heads, int32_t mark,
                      int32_t* marks) {
#ifdef __AVX2__
    __m256i inside = _mm256_cmpgt_epi32(_mm256_set1_epi32(int32_t(size)),
                                        _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    __m256i found = _mm256_maskload_epi32(row, inside);
    __m256i below = _mm256_and_si256(inside, _mm256_cmpgt_epi32(_mm256_set1_epi32(top), found));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(heads), found);
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(marks), _mm256_set1_epi32(mark));
    return count_bits(_mm256_movemask_ps(_mm256_castsi256_ps(below)));
#else
    int count = 0;
    for (; count < 8 && count < size && row[count] < top; count++)
        heads[count] = row[count], marks[count] = mark;
    return count;
#endif
}

// A sum of weights is written as digits, the most significant first. In the usual build it has one.
#ifndef CYCLEHOM_BIG_SUMS
using Sum = double;

inline Sum read_sum(const double* digits, Word) { return *digits; }
inline void write_sum(Sum sum, double* digits, Word) { *digits = sum; }
inline void check_sums() {}
#else
// The first digit has a sign and may be infinite. The others are below 2^52, and 0 if absent.
struct Sum {
    double first;
    std::shared_ptr<const std::vector<double>> others;

    Sum(double first = 0) : first(first) {}
    double other(size_t i) const { return others ? (*others)[i] : 0; }
};

inline thread_local bool lost_a_sum;

inline Sum read_sum(const double* digits, Word width) try {
    Sum sum(*digits);
    if (std::isfinite(sum.first))
        sum.others = std::make_shared<std::vector<double>>(digits + 1, digits + width);
    return sum;
} catch (const std::bad_alloc&) {
    lost_a_sum = true;
    return INFINITY;
}

inline void write_sum(const Sum& sum, double* digits, Word width) {
    for (Word i = 0; i < width; i++) digits[i] = i ? sum.other(i - 1) : sum.first;
}

inline void check_sums() {
    if (std::exchange(lost_a_sum, false)) throw std::bad_alloc();
}

inline Sum operator+(const Sum& a, const Sum& b) try {
    Sum sum(a.first + b.first);
    if (!std::isfinite(sum.first) || !(a.others || b.others)) return sum;
    auto others = std::make_shared<std::vector<double>>((a.others ? a : b).others->size());
    bool carry = false;
    for (size_t i = others->size(); i--;) {
        double digit = a.other(i) + b.other(i) + carry;
        carry = digit >= 0x1p52;
        (*others)[i] = digit - carry * 0x1p52;
    }
    sum.first += carry, sum.others = others;
    return sum;
} catch (const std::bad_alloc&) {
    lost_a_sum = true;
    return INFINITY;
}

inline bool operator<(const Sum& a, const Sum& b) {
    if (a.first != b.first || !(a.others || b.others)) return a.first < b.first;
    for (size_t i = 0; i < (a.others ? a : b).others->size(); i++)
        if (a.other(i) != b.other(i)) return a.other(i) < b.other(i);
    return false;
}
inline bool operator<=(const Sum& a, const Sum& b) { return !(b < a); }
inline bool operator==(const Sum& a, const Sum& b) { return a <= b && b <= a; }
#endif

template <class Item>
using Queue = std::priority_queue<Item, std::vector<Item>, std::greater<Item>>;

}  // namespace core
