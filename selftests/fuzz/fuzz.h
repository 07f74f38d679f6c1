// SPDX-License-Identifier: MIT
// The interface of a fuzz target. A target defines fuzz(), and states its invariants with
// REQUIRE().
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

// The fuzzer's input. Reads past its end return zeros.
class Input {
public:
    Input(const std::uint8_t* data, std::size_t size) : at_(data), end_(data + size) {}

    bool more() const { return at_ != end_; }
    std::uint8_t byte() { return more() ? *at_++ : 0; }
    std::uint64_t number(int bytes) {
        std::uint64_t value = 0;
        while (bytes-- > 0)
            value = value << 8 | byte();
        return value;
    }
    // Maps one byte to 0 or to a size of up to 2^bits, with a logarithmic distribution.
    std::uint64_t magnitude(int bits) {
        const std::uint8_t code = byte();
        return code ? std::uint64_t(4 + code % 4) << (code / 4 * bits / 64) >> 2 : 0;
    }
    // Returns up to `count` bytes in a block of exactly their size, so that ASan sees an overread.
    std::vector<std::uint8_t> bytes(std::size_t count) {
        const std::uint8_t* first = at_;
        at_ += std::min<std::size_t>(count, end_ - at_);
        return {first, at_};
    }
    std::string text() {
        const auto rest = bytes(end_ - at_);
        return {rest.begin(), rest.end()};
    }

private:
    const std::uint8_t *at_, *end_;
};

void fuzz(Input& input);

[[noreturn]] void broken(const char* claim, const char* file, int line);
#define REQUIRE(...) ((__VA_ARGS__) ? void() : broken(#__VA_ARGS__, __FILE__, __LINE__))
