// SPDX-License-Identifier: MIT
// Incast: a client asks every server for a block, and asks again when it has them all.
#pragma once

#include "feedback.h"

namespace lab {

class Incast {
public:
    Incast(const std::vector<const Node*>& servers, const Node& client, long block,
           const std::string& congestion);
    Incast(const Incast&) = delete;
    Incast& operator=(const Incast&) = delete;
    ~Incast();

    [[nodiscard]] Meter goodput() const;
    [[nodiscard]] Meter throughput() const;

private:
    void answered();
    void ask();

    std::atomic<size_t> waiting_{};
    std::atomic<bool> asking_{}, ending_{};
    std::list<Tcp> servers_;
};

// One cell of the thesis's grid, which has 1 Gbit/s, 100 us and blocks of 256 KB.
//
//   h1 ... hN, and one for UDP ══ 1 Gbit/s, 50 us ══ s ── port ── sink, the client
struct IncastCell {
    int servers = 0;
    long buffer = 0;
    Variant variant = defaults;
    std::string congestion = "cubic"; // dctcp is marked at 15 KB
    Rate udp = 0;
    Duration warm_up = 1s, window = 4s;
    long block = 256L * 1024;
    Rate line = gbit;
    Duration round_trip = 100us;
    bool one_tenant = false; // for all servers
};

// In Mbit/s, over the window
struct IncastResult {
    double goodput, tcp, udp; // the last two in frame bytes
    double drops;             // a second
};

IncastResult run_incast(const IncastCell& cell);

} // namespace lab
