// Search in a full suffix array and in sdsl's FM-index, called through ctypes.
// Both take `count` patterns of one length, joined, and write (pattern, position) pairs.
#include <cstdint>
#include <cstring>
#include <sdsl/suffix_arrays.hpp>

using FmIndex = sdsl::csa_wt<sdsl::wt_huff<>, 32, 1 << 20>;

// Eight bytes at a time; `length` is a multiple of 8, and the text ends in that many zeros.
static inline int compare(const char* text, const char* pattern, int64_t length) {
    for (int64_t at = 0; at < length; at += 8) {
        uint64_t left, right;
        std::memcpy(&left, text + at, 8);
        std::memcpy(&right, pattern + at, 8);
        if (left != right) return __builtin_bswap64(left) < __builtin_bswap64(right) ? -1 : 1;
    }
    return 0;
}

extern "C" int64_t suffix_array_locate(const char* text, const int32_t* suffixes, int64_t size,
                                       const char* patterns, int64_t count, int64_t length,
                                       int64_t* hits) {
    int64_t* next = hits;
    for (int64_t number = 0; number < count; number++) {
        const char* pattern = patterns + number * length;
        int64_t low = 0, high = size;
        while (low < high) {
            int64_t middle = (low + high) / 2;
            if (compare(text + suffixes[middle], pattern, length) < 0) low = middle + 1;
            else high = middle;
        }
        for (; low < size && compare(text + suffixes[low], pattern, length) == 0; low++) {
            *next++ = number;
            *next++ = suffixes[low];
        }
    }
    return (next - hits) / 2;
}

extern "C" FmIndex* fm_build(const char* text) {
    auto* index = new FmIndex;
    sdsl::construct_im(*index, text, 1);
    return index;
}

extern "C" int64_t fm_bytes(const FmIndex* index) { return sdsl::size_in_bytes(*index); }

extern "C" int64_t fm_locate(const FmIndex* index, const char* patterns, int64_t count,
                             int64_t length, int64_t* hits) {
    int64_t* next = hits;
    for (int64_t number = 0; number < count; number++) {
        const char* pattern = patterns + number * length;
        for (auto position : sdsl::locate(*index, pattern, pattern + length)) {
            *next++ = number;
            *next++ = position;
        }
    }
    return (next - hits) / 2;
}
