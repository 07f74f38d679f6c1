// SPDX-License-Identifier: MIT
#include "system.h"

#include <array>
#include <csignal>
#include <fcntl.h>
#include <fmt/core.h>
#include <fstream>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <system_error>
#include <unistd.h>

namespace lab {
namespace {

Fd open_file(const std::string& path, int flags) {
    return Fd{must(open(path.c_str(), flags | O_CLOEXEC), path.c_str())};
}

Fd current_namespace() {
    return open_file("/proc/thread-self/ns/net", O_RDONLY);
}

int home() {
    static const Fd fd = current_namespace();
    return fd.get();
}

std::string read_all(const Fd& file) {
    std::string text;
    std::array<char, 16384> block{};
    while (const auto size = must(::read(file.get(), block.data(), block.size()), "read"))
        text.append(block.data(), static_cast<size_t>(size));
    return text;
}

Fd memory_file(const std::string& text) {
    Fd file{must(memfd_create("lab", MFD_CLOEXEC), "memfd_create")};
    must(pwrite(file.get(), text.data(), text.size(), 0), "write");
    return file;
}

} // namespace

void throw_errno(const std::string& what) {
    throw std::system_error(errno, std::generic_category(), what);
}

Fd::~Fd() {
    if (fd_ >= 0)
        close(fd_);
}

void choose_congestion(const Fd& socket, const std::string& name) {
    if (setsockopt(socket.get(), IPPROTO_TCP, TCP_CONGESTION, name.data(),
                   static_cast<socklen_t>(name.size())) < 0)
        throw_errno("choosing congestion control " + name);
}

KeyFile::KeyFile(const std::string& secret) : file_(memory_file(secret)) {
    must(fchmod(file_.get(), 0600), "fchmod");
}

std::string KeyFile::line() const {
    return fmt::format("key_file = '/proc/{}/fd/{}'\n", getpid(), file_.get());
}

Namespace::Namespace() {
    const int back = home();
    must(unshare(CLONE_NEWNET), "making a network namespace, which needs root");
    fd_ = current_namespace();
    must(setns(back, CLONE_NEWNET), "setns");
}

Inside::Inside(const Namespace& space) {
    must(setns(space.fd(), CLONE_NEWNET), "setns");
}

Inside::~Inside() {
    setns(home(), CLONE_NEWNET);
}

Fd Namespace::socket(int family, int type, int protocol) const {
    const Inside inside{*this};
    return Fd{must(::socket(family, type | SOCK_CLOEXEC, protocol), "socket")};
}

Process::Process(std::vector<std::string> argv, const std::string& input)
    : output_(memory_file("")) {
    const Fd in = memory_file(input);
    must(fcntl(output_.get(), F_SETFL, O_APPEND), "fcntl");
    std::vector<char*> words(argv.size() + 1);
    for (size_t i = 0; i < argv.size(); ++i)
        words[i] = argv[i].data();

    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, in.get(), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output_.get(), STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output_.get(), STDERR_FILENO);
    const int error = posix_spawnp(&id_, words[0], &actions, nullptr, words.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0)
        throw std::system_error(error, std::generic_category(), "running " + argv[0]);
}

Process::~Process() {
    signal(SIGKILL);
    if (!status_)
        waitpid(id_, nullptr, 0);
}

void Process::signal(int number) const {
    if (!status_)
        kill(id_, number);
}

void Process::reap(int options) {
    int status = 0;
    if (!status_ && must(waitpid(id_, &status, options), "waitpid") == id_)
        status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

bool Process::running() {
    reap(WNOHANG);
    return !status_;
}

Output Process::wait() {
    reap(0);
    return {*status_, output()};
}

std::string Process::output() const {
    return read_all(open_file("/proc/self/fd/" + std::to_string(output_.get()), O_RDONLY));
}

Output Namespace::spawn(std::vector<std::string> argv, const std::string& input) const {
    const Inside inside{*this};
    return Process{std::move(argv), input}.wait();
}

void Namespace::write(const std::string& path, const std::string& text) const {
    const Inside inside{*this};
    if (::write(open_file(path, O_WRONLY).get(), text.data(), text.size()) < 0)
        throw_errno("writing '" + text + "' to " + path);
}

std::string Namespace::read(const std::string& path) const {
    const Inside inside{*this};
    return read_all(open_file(path, O_RDONLY));
}

void sleep(Duration time) {
    sleep_until(Clock::now() + time);
}

void sleep_until(Clock::time_point time) {
    const long ns = Duration{time.time_since_epoch()}.count();
    const timespec until{ns / 1'000'000'000, ns % 1'000'000'000};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, nullptr) == EINTR) {
    }
}

bool eventually(const std::function<bool()>& condition) {
    for (const auto deadline = Clock::now() + 20s; !condition(); sleep(2ms))
        if (Clock::now() > deadline)
            return false;
    return true;
}

void prepare_process() {
    rlimit files{65536, 65536};
    if (setrlimit(RLIMIT_NOFILE, &files) < 0) {
        must(getrlimit(RLIMIT_NOFILE, &files), "getrlimit");
        files.rlim_cur = files.rlim_max;
        must(setrlimit(RLIMIT_NOFILE, &files), "setrlimit");
    }
    must(prctl(PR_SET_TIMERSLACK, 1), "prctl");
    if (std::signal(SIGPIPE, SIG_IGN) == SIG_ERR)
        throw_errno("signal");
}

long backlog_drops() {
    std::ifstream file{"/proc/net/softnet_stat"};
    long total = 0;
    long processed = 0;
    long dropped = 0;
    std::string rest;
    while (file >> std::hex >> processed >> dropped && std::getline(file, rest))
        total += dropped;
    return total;
}

} // namespace lab
