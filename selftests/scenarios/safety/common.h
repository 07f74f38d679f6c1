// SPDX-License-Identifier: MIT
// Shared by the scenarios of weir-safety. They change the whole kernel, so they run only in guests.
#pragma once

#include "kernel_memory.h"
#include "libweir_policy.h"
#include "scenario.h"

#include <weir/streams.h>

#include <linux/weir_edge.h>

namespace lab {

// The policy in effect, each port's classes, and the devices that edges cover
std::string snapshot(const Namespace& space);

weir_edge_stats edge_stats(const Port& port);

// These are for the calling thread's namespace.
std::vector<weir::Stream> streams();
// Makes every edge track streams, and limits all existing streams to this rate.
void limit_streams(Rate rate, Duration lifetime = 60s);

void write_file(const std::string& path, const std::string& text);

// A frame to the nth of many addresses
Frame frame_to(int nth, size_t size = 200);
// The nth of many SYNs
Bytes syn(int nth);

// Every mechanism on one path. The port has three services, of weights 3, 2 and 1.
//
//   g1 ─┬ v ══ 1 ms ══ s ── port ── vr ── sink       v: edges, and react
//   g2 ─┘                                            s: notify, vr: an edge
class AllMechanisms : public Network {
public:
    explicit AllMechanisms(Rate its_rate);

    // Gives each node its part of the policy.
    void configure() const;
    // Starts TCP from g1, a UDP flood from g2, and TCP of tcp_wvcc from g2.
    std::vector<Meter> start();
    void stop();

    static const Values weights;
    const Rate rate;
    const Node &g1, &g2, &v, &s, &vr, &sink;
    const Port& port;

private:
    std::optional<Tcp> first_, third_;
    std::optional<Udp> second_;
};

} // namespace lab
