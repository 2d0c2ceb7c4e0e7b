// Search in sdsl's FM-index, called through ctypes.
// It takes `count` patterns of one length, joined, and writes (pattern, position) pairs.
#include <cstdint>
#include <sdsl/suffix_arrays.hpp>

using FmIndex = sdsl::csa_wt<sdsl::wt_huff<>, 32, 1 << 20>;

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
