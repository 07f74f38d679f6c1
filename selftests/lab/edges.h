// SPDX-License-Identifier: MIT
// Guests behind hypervisors with edges, and a switch that only marks.
//
//   g1 ── v1 ═╗
//   ...       ╠═ line rate, half the round trip ═ s ── port, 1 MB ── vr ── sink
//   gN ── vN ═╝
#pragma once

#include "feedback.h"

namespace lab {

// Where the edge sits: on the guest's port of a bridge, of Open vSwitch or of a
// router, or on the uplink of a host that is its own guest.
enum class Attachment { bridge, ovs, routed, uplink };

class Hypervisors : public Network {
public:
    struct Shape {
        Values weights;
        Rate rate = gbit;
        std::vector<Duration> round_trips{100us}; // per guest; the last is repeated
        Attachment attachment = Attachment::bridge;
        std::string edge = "wvcc = 'flow'";     // policy keys; empty for no edge
        std::string far_edge = "wvcc = 'flow'"; // the same for the sink's edge
        std::string ecn = "30kb";               // empty for no marks
        std::string options{};                  // for every link
        bool tso = false;                       // guests hand over GSO packets
        Duration inside{}; // a further round trip, between each guest and its edge
    };

    explicit Hypervisors(const Shape& its_shape);
    Hypervisors(const Hypervisors&) = delete;
    Hypervisors& operator=(const Hypervisors&) = delete;
    ~Hypervisors();

    // Applies these policy keys to the edge in front of this guest or of the sink.
    void configure(const Node& guest, const std::string& keys) const;
    // Starts bulk TCP from guest `i`, and returns its throughput. With the congestion
    // control "wvcc", the guest becomes a host: it gets the tenants, and has no edge.
    Meter send(size_t i, FlowOptions options = {});
    // The port that has the guest's edge
    [[nodiscard]] const Port& edge_port(const Node& guest) const;

    const Shape shape;
    const std::vector<const Node*> guests;
    const Node& sink;
    const Port& port;

private:
    void start_ovs(const Node& node);
    [[nodiscard]] std::string tenants() const;

    std::list<Tcp> flows_;
    std::vector<const Node*> switches_;
};

} // namespace lab
