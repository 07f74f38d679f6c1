// SPDX-License-Identifier: MIT
#include "feedback.h"

#include "cnm.h"

#include <cmath>
#include <fmt/core.h>

namespace lab {

const Variant defaults{"defaults", "true", {}};
const Variant af_qcn{"AF-QCN", "'af-qcn'", {{WEIR_REACT_A_PRESET, WEIR_PRESET_AF_QCN}}};
const Variant plain_qcn{"plain QCN", "'qcn'", {{WEIR_REACT_A_PRESET, WEIR_PRESET_QCN}}};
const Variant no_feedback{"no feedback", "false", {{WEIR_REACT_A_PRESET, WEIR_PRESET_OFF}}};

std::string notifying(const Port& port, Rate rate, long limit, const Variant& variant) {
    return fmt::format("[port.{}]\nbandwidth = '{}'\nlimit = '{}b'\nnotify = {}\n", port.name,
                       format_rate(rate), limit, variant.notify);
}

void react(const Port& port, Rate rate, const Variant& variant) {
    Numbers parameters = variant.react;
    parameters.try_emplace(WEIR_REACT_A_PRESET, WEIR_PRESET_DEFAULT);
    set_roles(port, rate, {}, parameters);
}

std::string tenant(const std::string& name, double weight, const std::vector<const Node*>& hosts,
                   Rate ceil) {
    auto policy = fmt::format("[tenant.{}]\nweight = {:.0f}\nmatch = [", name, weight);
    for (const Node* host : hosts)
        for (const Ip version : {Ip::v4, Ip::v6})
            policy += fmt::format("{{ src = '{}' }}, ", host->address(version).text());
    return policy + "]\n" + (ceil > 0 ? fmt::format("ceil = '{}'\n", format_rate(ceil)) : "");
}

FlowOptions backlogged(int port) {
    return {.port = port, .segments = 43};
}

Dumbbell::Dumbbell(const Shape& its_shape, Variant its_variant)
    : Network(fmt::format("host h[1..{0}] sink\nbridge s\n"
                          "link h[1..{0}] -- s rate {1} delay {2}us\nlink s -- sink",
                          its_shape.hosts, format_rate(its_shape.line),
                          its_shape.round_trip / 2 / 1us)),
      shape(its_shape), variant(std::move(its_variant)),
      hosts(range(fmt::format("h[1..{}]", shape.hosts))), sink((*this)["sink"]),
      port((*this)["s"].to("sink")) {
    for (const Node* host : hosts)
        react(host->port(), shape.line, variant);
    configure();
}

void Dumbbell::configure(const std::string& tenants, Rate rate) const {
    // A port with notify has one FIFO for each service. The control must have the same, and an
    // unreachable ECN threshold turns the flow queues off.
    const auto* force_fifo = variant.name == no_feedback.name ? "ecn = '1gb'\n" : "";
    port.node->apply(tenants + notifying(port, rate > 0 ? rate : shape.line, shape.limit, variant) +
                     force_fifo);
}

Meter Dumbbell::send(const Node& from, FlowOptions options) {
    options.port = 5001 + static_cast<int>(flows_.size());
    return throughput(from.name(), flows_.emplace_back(from, sink, options));
}

std::vector<Meter> Dumbbell::send_from_all() {
    std::vector<Meter> meters;
    for (const Node* host : hosts)
        meters.push_back(send(*host));
    return meters;
}

} // namespace lab
