// SPDX-License-Identifier: MIT
#include "edges.h"

#include <fmt/core.h>

namespace lab {
namespace {

std::string topology(const Hypervisors::Shape& shape) {
    const size_t count = shape.weights.size();
    const char* role = shape.attachment == Attachment::routed ? "router" : "bridge";
    auto text = fmt::format("host g[1..{0}] sink\nbridge s\n{1} v[1..{0}] vr\n"
                            "link sink -- vr {2}\nlink s -- vr {2}\n",
                            count, role, shape.options);
    for (size_t i = 0; i < count; ++i) {
        const Duration round_trip = shape.round_trips[std::min(i, shape.round_trips.size() - 1)];
        const auto inside =
            shape.inside > 0us ? fmt::format(" delay {}us", shape.inside / 2 / 1us) : "";
        text +=
            fmt::format("link g{0} -- v{0} {3} {4}{5}\nlink v{0} -- s rate {1} delay {2}us {3}\n",
                        i + 1, format_rate(shape.rate), round_trip / 2 / 1us, shape.options,
                        shape.tso ? "gso" : "", inside);
    }
    return text;
}

std::string in_folder(const Node& node, const std::string& commands) {
    return fmt::format("d=${{TMPDIR:-/tmp}}/weir-ovs.$PPID.{}; export OVS_RUNDIR=$d OVS_DBDIR=$d "
                       "OVS_LOGDIR=$d OVS_SYSCONFDIR=$d; {}",
                       node.name(), commands);
}

} // namespace

Hypervisors::Hypervisors(const Shape& its_shape)
    : Network(topology(its_shape)), shape(its_shape),
      guests(range(fmt::format("g[1..{}]", shape.weights.size()))), sink((*this)["sink"]),
      port((*this)["s"].to("vr")) {
    port.node->apply(notifying(port, shape.rate, 1L << 20, no_feedback) + "ecn = '" +
                     (shape.ecn.empty() ? "1gb" : shape.ecn) + "'");
    auto all = guests;
    all.push_back(&sink);
    for (const Node* guest : all) {
        if (shape.attachment == Attachment::ovs)
            start_ovs(*guest->port().peer->node);
        const auto& keys = guest == &sink ? shape.far_edge : shape.edge;
        if (!keys.empty())
            configure(*guest, keys);
    }
}

Hypervisors::~Hypervisors() {
    flows_.clear();
    for (const Node* node : switches_)
        (void)node->spawn({"sh", "-c", in_folder(*node, "kill $(cat $d/*.pid); rm -rf $d")}, "");
}

// Open vSwitch takes the place of the node's bridge, and deletes its ports' line rates.
void Hypervisors::start_ovs(const Node& node) {
    switches_.push_back(&node);
    node.run(in_folder(node, R"(
        mkdir $d; ip link del br0; ovsdb-tool create
        ovsdb-server --remote=punix:$d/db.sock --pidfile --detach --log-file >/dev/null 2>&1
        ovs-vswitchd --pidfile --detach --log-file >/dev/null 2>&1
        ovs-vsctl add-br ovs $(ip -o link | sed -n 's/^[0-9]*: \(to-[^@:]*\).*/-- add-port ovs \1/p'))"));
    if (node.name() != "vr")
        node.to("s").fifo(shape.rate, 1000L * full_frame);
}

const Port& Hypervisors::edge_port(const Node& guest) const {
    return shape.attachment == Attachment::uplink ? guest.port() : *guest.port().peer;
}

std::string Hypervisors::tenants() const {
    std::string policy;
    for (size_t i = 0; i < guests.size(); ++i)
        policy += tenant(guests[i]->name(), shape.weights[i], {guests[i]});
    return policy;
}

void Hypervisors::configure(const Node& guest, const std::string& keys) const {
    std::string policy = tenants();
    const Port& where = edge_port(guest);
    if (!keys.empty())
        policy += fmt::format("[edge.{}]\nfaces = '{}'\n{}\n", where.name,
                              shape.attachment == Attachment::uplink ? "network" : "guest", keys);
    where.node->apply(policy);
}

Meter Hypervisors::send(size_t i, FlowOptions options) {
    if (options.congestion == "wvcc") {
        configure(*guests[i], "");
        guests[i]->apply(tenants());
    }
    options.port = 5001 + static_cast<int>(flows_.size());
    const Tcp& flow = flows_.emplace_back(*guests[i], sink, options);
    if (!shape.tso)
        return throughput(guests[i]->name(), flow);
    // With TSO a window is filled to the byte, so some frames are short. Convert the goodput to
    // full frames instead of counting frames.
    Meter meter = goodput(guests[i]->name(), flow);
    meter.per_second *= full_frame / (full_frame - 66.0);
    return meter;
}

} // namespace lab
