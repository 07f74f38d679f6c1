// SPDX-License-Identifier: MIT
// Congestion feedback in the lab: the variants of QCN, and the papers' dumbbell.
#pragma once

#include "measure.h"
#include "network.h"

namespace lab {

struct Variant {
    std::string name;
    std::string notify;            // the policy key's value
    std::map<int, uint64_t> react; // by WEIR_REACT_A_*
};

extern const Variant defaults, af_qcn, plain_qcn, no_feedback;

// The policy for a port with a congestion point.
std::string notifying(const Port& port, Rate rate, long limit, const Variant& variant);

// Makes weir the port's root qdisc, with a reaction point. It starts no process.
void react(const Port& port, Rate rate, const Variant& variant);

// The policy for a tenant of these hosts.
std::string tenant(const std::string& name, double weight, const std::vector<const Node*>& hosts,
                   Rate ceil = 0);

// Options for a backlogged sender, which the papers call a static flow.
FlowOptions backlogged(int port);

//   h1 ... hN ══ line rate, half the round trip ══ s ── port ── sink
class Dumbbell : public Network {
public:
    struct Shape {
        int hosts = 4;
        Rate line = 10 * gbit;
        Duration round_trip = 50us;
        long limit = 150 * 1024;
    };

    Dumbbell(const Shape& its_shape, Variant its_variant);

    // Gives the switch these tenants, and its port this rate; 0 is the line rate.
    void configure(const std::string& tenants = "", Rate rate = 0) const;
    // Starts a backlogged flow, and returns its throughput.
    Meter send(const Node& from, FlowOptions options = backlogged(0));
    std::vector<Meter> send_from_all();

    const Shape shape;
    const Variant variant;
    const std::vector<const Node*> hosts;
    const Node& sink;
    const Port& port;

private:
    std::list<Udp> flows_;
};

} // namespace lab
