// SPDX-License-Identifier: MIT
#include "system.h"

#include <weir/error.h>

#include <fcntl.h>
#include <fmt/core.h>
#include <linux/netlink.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <cerrno>
#include <cstring>
#include <fstream>

namespace weir {
namespace {

int spawn(pid_t& child, const std::vector<std::string>& words, int output) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
    std::vector<char*> arguments;
    for (const std::string& word : words)
        arguments.push_back(const_cast<char*>(word.c_str()));
    arguments.push_back(nullptr);
    int error = 0;
    for (const char* folder : {"", "/usr/local/sbin/", "/usr/sbin/", "/sbin/"}) {
        error = posix_spawnp(&child, (folder + words[0]).c_str(), &actions, nullptr,
                             arguments.data(), environ);
        if (!error)
            break;
    }
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

} // namespace

std::string ProcessResult::first_line() const {
    return printable(output.substr(0, output.find('\n')));
}

ProcessResult run_program(const std::vector<std::string>& words) {
    auto not_started = [&](int error) {
        return ProcessResult{.output =
                                 fmt::format("cannot run {}: {}", words[0], std::strerror(error))};
    };
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return not_started(errno);
    pid_t child = 0;
    const int error = spawn(child, words, ends[1]);
    close(ends[1]);
    std::string output;
    char block[4096];
    for (ssize_t size; (size = TEMP_FAILURE_RETRY(read(ends[0], block, sizeof block))) > 0;)
        output.append(block, static_cast<std::size_t>(size));
    close(ends[0]);
    if (error)
        return not_started(error);

    int status = 0;
    const bool ended = TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) == child;
    return {true, ended && status == 0, std::move(output)};
}

bool module_is_loaded(const std::string& name) {
    return access(("/sys/module/" + name).c_str(), F_OK) == 0;
}

sigset_t signal_set(std::initializer_list<int> signals) {
    sigset_t set;
    sigemptyset(&set);
    for (const int number : signals)
        sigaddset(&set, number);
    return set;
}

sigset_t block_signals(std::initializer_list<int> signals) {
    sigset_t blocked = signal_set(signals), before;
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    return before;
}

int subscribe_rtnetlink(unsigned groups) {
    const sockaddr_nl address{AF_NETLINK, 0, 0, groups};
    const int events = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
    if (events < 0 || bind(events, reinterpret_cast<const sockaddr*>(&address), sizeof address) < 0)
        return -1;
    return events;
}

bool drain_events(int socket) {
    bool any = false;
    while (recv(socket, nullptr, 0, MSG_DONTWAIT) >= 0 || errno == ENOBUFS)
        any = true;
    return any;
}

std::string first_line_of(const std::string& path) {
    std::string line;
    std::getline(std::ifstream(path), line);
    return line;
}

} // namespace weir
