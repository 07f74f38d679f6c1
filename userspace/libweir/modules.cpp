// SPDX-License-Identifier: MIT
#include "modules.h"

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

int spawn_modprobe(pid_t& child, const char* name, int output) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
    char* const arguments[] = {const_cast<char*>("modprobe"), const_cast<char*>(name), nullptr};
    int error = 0;
    for (const char* program :
         {"modprobe", "/usr/local/sbin/modprobe", "/usr/sbin/modprobe", "/sbin/modprobe"}) {
        error = posix_spawnp(&child, program, &actions, nullptr, arguments, environ);
        if (!error)
            break;
    }
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

} // namespace

std::string load_module(const char* name) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return fmt::format("cannot run modprobe: {}", std::strerror(errno));
    pid_t child = 0;
    const int error = spawn_modprobe(child, name, ends[1]);
    close(ends[1]);
    std::string output;
    char block[512];
    for (ssize_t size; (size = TEMP_FAILURE_RETRY(read(ends[0], block, sizeof block))) > 0;)
        output.append(block, static_cast<std::size_t>(size));
    close(ends[0]);
    if (error)
        return fmt::format("cannot run modprobe: {}", std::strerror(error));

    int status = 0;
    if (TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) == child && status == 0)
        return {};
    return output.empty() ? "modprobe failed" : printable(output.substr(0, output.find('\n')));
}

} // namespace weir
