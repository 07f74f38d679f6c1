// SPDX-License-Identifier: MIT
// The lab's interface to the operating system. Every failure throws.
#pragma once

#include "units.h"

#include <functional>
#include <optional>
#include <string>
#include <sys/socket.h>
#include <utility>
#include <vector>

namespace lab {

[[noreturn]] void throw_errno(const std::string& what);

template <class T>
T must(T result, const char* what) {
    if (result < 0)
        throw_errno(what);
    return result;
}

class Fd {
public:
    Fd() = default;
    explicit Fd(int fd) : fd_(fd) {}
    Fd(Fd&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
    Fd& operator=(Fd&& other) noexcept {
        std::swap(fd_, other.fd_);
        return *this;
    }
    Fd(const Fd&) = delete;
    Fd& operator=(const Fd&) = delete;
    ~Fd();

    [[nodiscard]] int get() const { return fd_; }

    template <class T>
    void set(int level, int option, const T& value) const {
        if (setsockopt(fd_, level, option, &value, sizeof value) < 0)
            throw_errno("socket option " + std::to_string(level) + ":" + std::to_string(option));
    }

    template <class T>
    [[nodiscard]] T query(int level, int option) const {
        T value{};
        socklen_t size = sizeof value;
        must(getsockopt(fd_, level, option, &value, &size), "getsockopt");
        return value;
    }

private:
    int fd_ = -1;
};

void choose_congestion(const Fd& socket, const std::string& name);

// A secret for `key_file`, which other processes can read while this object lasts.
class KeyFile {
public:
    explicit KeyFile(const std::string& secret);

    // Returns its line for the policy's [feedback] table.
    [[nodiscard]] std::string line() const;

private:
    Fd file_;
};

struct Output {
    int status = 0;
    std::string text; // standard output and standard error
};

// A program, in the network namespace of the thread that starts it. It is killed with this object.
class Process {
public:
    explicit Process(std::vector<std::string> argv, const std::string& input = "");
    Process(const Process&) = delete;
    Process& operator=(const Process&) = delete;
    ~Process();

    [[nodiscard]] pid_t id() const { return id_; }
    void signal(int number) const;
    [[nodiscard]] bool running();
    Output wait();
    [[nodiscard]] std::string output() const; // so far

private:
    void reap(int options);

    Fd output_;
    pid_t id_ = 0;
    std::optional<int> status_;
};

// A new network namespace. It has no name, so it cannot outlive the process.
class Namespace {
public:
    Namespace();

    [[nodiscard]] int fd() const { return fd_.get(); }
    [[nodiscard]] Fd socket(int family, int type, int protocol = 0) const;
    [[nodiscard]] Output spawn(std::vector<std::string> argv, const std::string& input) const;
    // Files under /proc/sys/net and /proc/thread-self/net are this namespace's.
    void write(const std::string& path, const std::string& text) const;
    [[nodiscard]] std::string read(const std::string& path) const;

private:
    Fd fd_;
};

// Keeps the calling thread in a namespace for a scope.
class Inside {
public:
    explicit Inside(const Namespace& space);
    Inside(const Inside&) = delete;
    Inside& operator=(const Inside&) = delete;
    ~Inside();
};

void sleep(Duration time);
void sleep_until(Clock::time_point time);

// Polls until the condition holds, and says whether it did within 20 s.
bool eventually(const std::function<bool()>& condition);

// Call once: lifts the limit on files, makes timers exact, ignores SIGPIPE.
void prepare_process();

// Packets lost since boot because a CPU's input backlog was full.
long backlog_drops();

} // namespace lab
