// SPDX-License-Identifier: MIT
// libFuzzer's entry point.
#include "fuzz.h"

#include <cstdio>
#include <cstdlib>

void broken(const char* claim, const char* file, int line) {
    std::fprintf(stderr, "%s:%d: this does not hold: %s\n", file, line, claim);
    std::abort();
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    Input input(data, size);
    fuzz(input);
    return 0;
}
