// SPDX-License-Identifier: MIT
// A fabric of switches and hosts, all configured from one policy file.
#pragma once

#include "feedback.h"
#include "peers.h"

namespace lab {

// What one host sends to another. Services count from 1, and are named A1, A2, ...
struct Traffic {
    int service;
    std::string from, to;
    Rate demand = 0; // of each connection; 0: all that it can get
    int count = 1;   // connections

    [[nodiscard]] std::string name() const; // "A2 H1-H4"
};

struct FabricPlan {
    // Links each node on the left to each on the right. Both may be ranges, such as "E[1..4]".
    struct Links {
        std::string left, right;
        Rate rate; // 0: never a bottleneck, and given no qdisc
    };

    std::vector<Links> trunks; // between switches
    std::vector<Links> hosts;  // from hosts to their switch, over 25 us of wire
    Values weights;            // of up to 20 services

    Role switches = Role::bridge;          // routers hash connections over equal paths
    Scheduler scheduler = Scheduler::weir; // or fifo, with the buffer that weir would have
    long limit = 0;                        // of switches' ports, in bytes; 0: weir's default
    std::string switch_keys{};             // more keys for each port of a switch, under weir
    std::string host_keys{};               // and of a host
    // Ends the policy. The device that leads to node X is "to-X", so that
    //   [[edge.'to-H*']]                                      is switches' ports to hosts, and
    //   [[edge.'to-E*']] hosts = ['H*'], faces = 'network'    is hosts' uplinks.
    std::string policy{};
    std::string more{}; // further nodes and links, which get no policy: see description.h
};

// All of one service's TCP, from Fabric::start().
struct Job {
    Meter throughput;
    // Seconds from the start until its last byte arrived; infinite if that has not.
    std::function<double()> done;
};

class Fabric : public Network {
public:
    explicit Fabric(FabricPlan its_plan);

    // The file that every node has applied.
    [[nodiscard]] const std::string& policy() const { return policy_; }

    // These start flows that last as long as the fabric, and choose their ports. TCP gets the same
    // ports in every run, so that ECMP hashes two runs alike.
    Tcp& tcp(const Traffic& traffic, FlowOptions options = {});
    // Starts one flow at the traffic's demand. Without a demand it needs back-pressure: see Udp.
    Udp& udp(const Traffic& traffic, FlowOptions options = backlogged(0));

    // Opens TCP connections for all the traffic, and returns a job for each service when sending
    // begins. Each pair starts at a different time within 50 ms, and its connections divide
    // `bytes`.
    std::vector<Job> start(const std::vector<Traffic>& all, long bytes = 0);

    // The hierarchical max-min rates in Mbit/s, each for all of its connections,
    // from `weir allocate` on the policy and the links that are not cut.
    [[nodiscard]] Values exact(const std::vector<Traffic>& all);

    [[nodiscard]] Values exact_by_service(const std::vector<Traffic>& all);

    const FabricPlan plan;

private:
    int next_port(int service);

    std::string policy_;
    std::map<int, int> ports_used_; // by service
    int source_port_ = 40'000;
    std::list<Tcp> tcp_;
    std::list<Udp> udp_;
};

std::vector<Meter> throughputs(const std::vector<Job>& jobs);

} // namespace lab
