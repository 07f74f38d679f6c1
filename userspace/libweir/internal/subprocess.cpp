// SPDX-License-Identifier: MIT
#include "subprocess.h"

#include <weir/error.h>

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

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

} // namespace weir
