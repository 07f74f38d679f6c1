// SPDX-License-Identifier: MIT
#include <weir/error.h>
#include <weir/text.h>

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <memory>

namespace weir {
namespace {

using namespace std::string_view_literals;

Line last_line(std::string_view text) {
    return {static_cast<unsigned>(std::ranges::count(text, '\n')) + 1};
}

// Detects UTF-16 and UTF-32 by the byte-order mark, or else by the zero byte of a first character
// that is ASCII. Returns null for any other encoding.
const char* wide_encoding(std::string_view bytes) {
    if (bytes.starts_with("\xff\xfe\0\0"sv))
        return "UTF-32LE";
    if (bytes.starts_with("\0\0\xfe\xff"sv))
        return "UTF-32BE";
    if (bytes.starts_with("\xff\xfe") || (bytes.size() > 1 && bytes[0] && !bytes[1]))
        return "UTF-16LE";
    if (bytes.starts_with("\xfe\xff") || (bytes.size() > 1 && !bytes[0] && bytes[1]))
        return "UTF-16BE";
    return nullptr;
}

std::string to_utf8(std::string_view bytes) {
    const char* encoding = wide_encoding(bytes);
    if (!encoding)
        return std::string(bytes);
    std::string text(bytes.size() * 2, '\0');
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1)
        throw BadInput(fmt::format("this system cannot read {}", encoding), "save it as UTF-8");
    char* in = const_cast<char*>(bytes.data());
    char* out = text.data();
    std::size_t in_left = bytes.size(), out_left = text.size();
    iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
    text.resize(text.size() - out_left);
    if (in_left)
        throw BadInput(fmt::format("the file begins as {} but goes on otherwise", encoding),
                       "save it as UTF-8", last_line(text));
    return text;
}

std::string unify_line_ends(std::string_view text) {
    if (text.find('\r') == std::string_view::npos)
        return std::string(text);
    std::string result;
    result.reserve(text.size());
    for (std::size_t i = 0; i < text.size(); i++)
        if (text[i] != '\r' || !text.substr(i + 1).starts_with('\n'))
            result += text[i] == '\r' ? '\n' : text[i];
    return result;
}

// Returns the length of the TOML string that the text starts with. An unterminated string is left
// for the parser to report.
std::size_t string_length(std::string_view text) {
    const char mark = text[0];
    const std::size_t marks = text.starts_with(std::string(3, mark)) ? 3 : 1;
    for (std::size_t i = marks; i < text.size(); i++) {
        if (text[i] == '\n' && marks == 1)
            return i;
        if (text[i] == '\\' && mark == '"')
            i++;
        else if (text.substr(i, marks) == text.substr(0, marks))
            return marks == 1 ? i + 1 : std::min(text.find_first_not_of(mark, i), text.size());
    }
    return text.size();
}

std::string strip_comments(std::string_view text) {
    // toml++ recurses once for each part of a dotted key, without a bound.
    constexpr int most_dots = 16;
    std::string result;
    result.reserve(text.size());
    int dots = 0;
    while (!text.empty()) {
        const char c = text[0];
        std::size_t length = 1;
        if (c == '#') {
            length = std::min(text.find('\n'), text.size());
        } else if (c == '"' || c == '\'') {
            length = string_length(text);
            result += text.substr(0, length);
        } else if (text.starts_with("\u00a0") || text.starts_with("\ufeff")) {
            length = c == '\xc2' ? 2 : 3; // a no-break space, or a byte-order mark in mid-file
            result += ' ';
        } else if (static_cast<unsigned char>(c) >= 0x80) {
            throw BadInput(fmt::format("{} has a character that is not ASCII outside quotes",
                                       quote(text.substr(0, text.find('\n')))),
                           "use straight quotes (\"), and names of ASCII letters and digits",
                           last_line(result));
        } else {
            dots = c == '\n' || c == ',' || c == '=' ? 0 : dots + (c == '.');
            if (dots > most_dots)
                throw BadInput("a key has too many dots", "put a name that has dots in quotes",
                               last_line(result));
            result += c;
        }
        text.remove_prefix(length);
    }
    return result;
}

} // namespace

std::string read_file(const std::string& path) {
    auto unreadable = [] {
        const int error = errno;
        return BadInput(fmt::format("cannot read: {}", std::strerror(error)),
                        error == EACCES ? "run it as root, or with sudo" : "check the file's path");
    };
    std::unique_ptr<FILE, int (*)(FILE*)> opened(nullptr, std::fclose);
    if (path != "-") {
        opened.reset(std::fopen(path.c_str(), "rbe"));
        if (!opened)
            throw unreadable();
    }
    FILE* file = opened ? opened.get() : stdin;
    std::string bytes;
    char block[65536];
    while (const std::size_t size = std::fread(block, 1, sizeof block, file)) {
        bytes.append(block, size);
        if (bytes.size() > max_file_size)
            throw BadInput(fmt::format("a policy may have at most {} MB", max_file_size >> 20),
                           "is this the right file?");
    }
    if (std::ferror(file))
        throw unreadable();
    return bytes;
}

std::string decode_text(std::string_view bytes) {
    const std::string text = unify_line_ends(to_utf8(bytes));
    if (const std::size_t zero = text.find('\0'); zero != std::string::npos)
        throw BadInput("this is not a text file: it has a zero byte", "save it as UTF-8",
                       last_line(std::string_view(text).substr(0, zero)));
    return strip_comments(text);
}

} // namespace weir
