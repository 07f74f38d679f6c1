// SPDX-License-Identifier: MIT
// Programs that keep running in a node, such as weird. Declare them after their Network.
//
//   const Folder folder;
//   Daemon allocator{net["c"], {"weird", "allocator", folder.write("policy.toml", policy),
//                               "--listen", "0.0.0.0:7447", "--insecure"}};
//   Daemon agent{net["a"], {"weird", "agent", "--host", "a", "--insecure",
//                           "--allocator", endpoint(net["c"], 7447)}};
//   agent.await("served by");
#pragma once

#include "node.h"

#include <csignal>

namespace lab {

// A new folder for temporary files, which goes with this object.
class Folder {
public:
    Folder();
    Folder(const Folder&) = delete;
    Folder& operator=(const Folder&) = delete;
    ~Folder();

    [[nodiscard]] std::string path(const std::string& name = "") const { return path_ + name; }
    // Returns the file's path.
    std::string write(const std::string& name, const std::string& text) const;
    // Runs a shell script in it. Throws, with the output, unless it succeeds.
    std::string run(const std::string& script) const;

private:
    std::string path_;
};

class Daemon : public Process {
public:
    Daemon(const Node& node, std::vector<std::string> argv)
        : Daemon(Inside{node}, std::move(argv)) {}
    // In the lab's own namespace.
    explicit Daemon(std::vector<std::string> argv) : Process(std::move(argv)) {}

    // Waits until its output has this text, past the last that was awaited, and returns the rest
    // of that line. Throws, with the output, if it ends first or takes 20 s.
    std::string await(const std::string& text);
    // Signals it, and returns its exit status. Throws if it takes 20 s to end.
    int stop(int number = SIGTERM);

private:
    Daemon(const Inside&, std::vector<std::string> argv) : Process(std::move(argv)) {}

    size_t awaited_ = 0;
};

// "ADDRESS:PORT"
std::string endpoint(const Node& node, int port);

struct EtcdMember {
    std::string clients, peers; // ADDRESS:PORT
};
// What starts that member of a cluster, with its data in the folder. It listens nowhere else.
std::vector<std::string> etcd_command(const Folder& folder, const std::vector<EtcdMember>& members,
                                      size_t which = 0, const std::string& scheme = "http");

// A page from 127.0.0.1, in that node or else in the lab's own namespace. The status is HTTP's, or
// 0 if nothing answers.
Output fetch(const Node* node, int port, const std::string& path);
// From /metrics, by the name and any labels as they are printed. NaN if it is not there.
double metric(const Node* node, int port, const std::string& name);

} // namespace lab
