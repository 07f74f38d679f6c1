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

// A temporary folder, which is deleted with this object.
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
    // Runs the program in the lab's own network namespace.
    explicit Daemon(std::vector<std::string> argv) : Process(std::move(argv)) {}

    // Waits until the text appears after the previously awaited text, and returns the rest of that
    // line. Throws, with the output, if the program exits first or 20 s pass.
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
// Returns the command line of one member of an etcd cluster. The member keeps its data in the
// folder, and listens only on the given addresses.
std::vector<std::string> etcd_command(const Folder& folder, const std::vector<EtcdMember>& members,
                                      size_t which = 0, const std::string& scheme = "http");

// Fetches a page from 127.0.0.1 in that node, or in the lab's own namespace if the node is null.
// The status is the HTTP status, or 0 if nothing answers.
Output fetch(const Node* node, int port, const std::string& path);
// Reads one sample from /metrics, by its name and labels as printed. Returns NaN if it is absent.
double metric(const Node* node, int port, const std::string& name);

} // namespace lab
