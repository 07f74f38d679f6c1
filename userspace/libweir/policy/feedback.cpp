// SPDX-License-Identifier: MIT
#include "libweir/internal/system.h"

#include <weir/feedback.h>

#include <fcntl.h>
#include <fmt/core.h>
#include <linux/weir.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstring>

namespace weir {
namespace {

constexpr std::size_t short_secret = 16;
constexpr std::string_view how_to_make = "`head -c 32 /dev/urandom | base64` makes a good one";

// Enough of the file to tell whether it is too long.
std::string read_start(const Key& key, struct stat& status) {
    auto unreadable = [&](std::string_view why) {
        return Error(fmt::format("cannot read the key file {}: {}", quote(key.file), why),
                     "every host that shares the key needs a copy", key.line);
    };
    // Opening a pipe must not wait for a writer.
    const Descriptor file(open(key.file.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
    if (file.get() < 0 || fstat(file.get(), &status) != 0)
        throw unreadable(std::strerror(errno));
    if (!S_ISREG(status.st_mode))
        throw unreadable("it is not a regular file");

    std::string bytes(WEIR_SECRET_MAX + sizeof "\r\n", '\0');
    std::size_t size = 0;
    while (const ssize_t count = read(file.get(), bytes.data() + size, bytes.size() - size)) {
        if (count < 0)
            throw unreadable(std::strerror(errno));
        size += static_cast<std::size_t>(count);
    }
    bytes.resize(size);
    return bytes;
}

} // namespace

Key key_at(std::string_view path, Line line) {
    if (!path.starts_with('/') || path.find('\0') != std::string_view::npos)
        throw BadInput("key_file: this must be an absolute path",
                       R"(write it like "/etc/weir/key")");
    if (path.size() > WEIR_KEY_FILE_MAX)
        throw BadInput("key_file: the path is too long",
                       fmt::format("the most is {} bytes", WEIR_KEY_FILE_MAX));
    return {.file = std::string(path), .line = line};
}

std::vector<Diagnostic> load_key(Key& key) {
    struct stat status {};
    std::string secret = read_start(key, status);
    if (secret.ends_with('\n'))
        secret.resize(secret.size() - (secret.ends_with("\r\n") ? 2 : 1));
    if (secret.empty())
        throw Error(fmt::format("the key file {} is empty", quote(key.file)),
                    std::string(how_to_make), key.line);
    if (secret.size() > WEIR_SECRET_MAX)
        throw Error(
            fmt::format("the key in {} has more than {} bytes", quote(key.file), WEIR_SECRET_MAX),
            "is this the right file?", key.line);
    key.secret = std::move(secret);

    std::vector<Diagnostic> found;
    if (key.secret.size() < short_secret)
        found.push_back({fmt::format("the key in {} has fewer than {} bytes, so it can be guessed",
                                     quote(key.file), short_secret),
                         std::string(how_to_make), key.line});
    if (status.st_mode & S_IROTH)
        found.push_back({fmt::format("other users can read the key file {}", quote(key.file)),
                         "`chmod 600` it", key.line});
    return found;
}

std::string words(const Feedback& feedback) {
    std::string text;
    for (const Prefix& peer : feedback.peers)
        text.append(text.empty() ? "peers " : " ").append(format_prefix(peer));
    if (feedback.key)
        text.append(text.empty() ? "" : " ")
            .append(feedback.key->file.empty() ? "key" : "key_file ")
            .append(printable(feedback.key->file));
    return text;
}

} // namespace weir
