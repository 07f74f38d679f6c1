// SPDX-License-Identifier: MIT
// Small wrappers around the operating system: descriptors, subprocesses, modules, signals and
// netlink events.
#pragma once

#include <unistd.h>

#include <csignal>
#include <string>
#include <vector>

namespace weir {

// Closes a file descriptor, unless it is negative.
class Descriptor {
public:
    explicit Descriptor(int fd) : fd_(fd) {}
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor() {
        if (fd_ >= 0)
            close(fd_);
    }
    int get() const { return fd_; }

private:
    int fd_;
};

struct ProcessResult {
    bool started = false, succeeded = false;
    std::string output; // standard output and error, or why it did not start

    // Returns the first line of the output, escaped so that it is safe on a terminal.
    std::string first_line() const;
};

// Runs a program from PATH or else from an sbin folder, with no shell, and waits for it.
ProcessResult run_program(const std::vector<std::string>& words);

// Returns "" if the file cannot be read.
std::string first_line_of(const std::string& path);
bool module_is_loaded(const std::string& name);

sigset_t signal_set(std::initializer_list<int> signals);
// Blocks the signals in this thread, and returns the previous mask.
sigset_t block_signals(std::initializer_list<int> signals);

// Returns a socket that receives these rtnetlink multicast groups (RTMGRP_*), or -1 with errno
// set. The socket is meant to stay open until the process exits.
int subscribe_rtnetlink(unsigned groups);
// Discards the socket's pending events, and returns whether there were any or some were lost.
bool drain_events(int socket);

} // namespace weir
