// SPDX-License-Identifier: MIT
#include "incast.h"

#include <fmt/core.h>

namespace lab {

Incast::Incast(const std::vector<const Node*>& servers, const Node& client, long block,
               const std::string& congestion) {
    for (const Node* server : servers)
        servers_.emplace_back(*server, client,
                              FlowOptions{.port = 6001 + static_cast<int>(servers_.size()),
                                          .congestion = congestion,
                                          .bytes = block,
                                          .answered = [this] { answered(); }});
    ask();
}

// A new round of requests must not start while the servers are being destroyed.
Incast::~Incast() {
    ending_ = true;
    while (asking_)
        sleep(1ms);
    for (auto& server : servers_)
        server.stop();
}

void Incast::answered() {
    if (--waiting_ == 0)
        ask();
}

void Incast::ask() {
    asking_ = true;
    if (!ending_) {
        waiting_ = servers_.size();
        for (const auto& server : servers_)
            server.request();
    }
    asking_ = false;
}

Meter Incast::goodput() const {
    std::vector<Meter> parts;
    for (const auto& server : servers_)
        parts.push_back(lab::goodput("", server));
    return sum("goodput", parts);
}

Meter Incast::throughput() const {
    std::vector<Meter> parts;
    for (const auto& server : servers_)
        parts.push_back(lab::throughput("", server));
    return sum("TCP", parts);
}

IncastResult run_incast(const IncastCell& cell) {
    Dumbbell net{{cell.servers + 1, cell.line, cell.round_trip, cell.buffer}, cell.variant};
    const std::vector servers(net.hosts.begin(), net.hosts.end() - 1);
    // Without feedback there is no weir at all, except to mark for DCTCP.
    if (cell.variant.name == no_feedback.name) {
        for (const Node* host : net.hosts)
            host->port().fifo(cell.line, 64L << 20);
        if (cell.congestion != "dctcp")
            net.port.fifo(cell.line, cell.buffer);
    }
    if (cell.congestion == "dctcp")
        net.port.node->apply(notifying(net.port, cell.line, cell.buffer, cell.variant) +
                             "ecn = '15kb'");
    if (cell.one_tenant)
        net.configure(tenant("all", 1, servers));

    const Incast incast{servers, net.sink, cell.block, cell.congestion};
    Meter udp{"UDP", [] { return 0.0; }};
    if (cell.udp > 0)
        udp = net.send(*net.hosts.back(), {.rate = cell.udp, .segments = 4});
    sleep(cell.warm_up);
    const auto values =
        measure({incast.goodput(), incast.throughput(), udp, drops_per_second("drops", net.port)},
                cell.window);
    return {values[0], values[1], values[2], values[3]};
}

} // namespace lab
