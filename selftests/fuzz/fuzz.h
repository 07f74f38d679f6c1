// SPDX-License-Identifier: MIT
// What a target is made of. It defines fuzz(), and states with REQUIRE() what holds for any input.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

// Past its end, it gives zeros.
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
    // From one byte: 0, or any size up to 2^bits, the small as likely as the large.
    std::uint64_t magnitude(int bits) {
        const std::uint8_t code = byte();
        return code ? std::uint64_t(4 + code % 4) << (code / 4 * bits / 64) >> 2 : 0;
    }
    // In a block of exactly their size, so that ASan sees a read past it. There may be fewer.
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
