// SPDX-License-Identifier: MIT
// Sends single frames through a weir qdisc, and tells which service got each.
//
//   a ── host's port ── s ── bridge's port ── sink
//
// On the host's port every VLAN tag is in the frame. On the bridge's, the
// outermost has been taken out, as it is from whatever a device receives.
#pragma once

#include "scenario.h"

namespace lab {

enum class Place { host, bridge };

class ClassifierFixture {
public:
    ClassifierFixture(Place place, const std::string& services)
        : port_(place == Place::host ? net_["a"].port() : net_["s"].to("sink")) {
        port_.node->apply("[port." + port_.name + "]\n" + services);
    }

    [[nodiscard]] const Port& port() const { return port_; }

    // Returns the name of the packet's service, "(control)" or "(filtered)".
    template <class Packet>
    [[nodiscard]] std::string classify(const Packet& packet) const {
        const auto before = counts();
        wire_.send(packet);
        std::string found = "(lost)";
        eventually([&] {
            for (const auto& [name, count] : counts())
                if (count != before.at(name))
                    found = name;
            return found != "(lost)";
        });
        return found;
    }

private:
    [[nodiscard]] std::map<std::string, uint64_t> counts() const {
        const auto qdisc = port_.qdisc().weir;
        std::map<std::string, uint64_t> all{{"(control)", qdisc.control_packets},
                                            {"(filtered)", qdisc.drops_filter}};
        for (const auto& [id, service] : port_.classes())
            all[service.name] = service.weir.packets;
        return all;
    }

    Network net_{"host a sink\nbridge s\nlink a sink -- s"};
    const Port& port_;
    Injector wire_{net_["a"].port()};
};

// Gathers the classification of many frames into one check.
class Verdicts {
public:
    void add(const std::string& what, const std::string& got, const std::string& wanted) {
        ++count_;
        if (got != wanted)
            wrong_ += fmt::format("{}: went to {}, not {}\n", what, got, wanted);
    }

    void check(Report& report, const std::string& name) const {
        report.check(name, count_ > 0 && wrong_.empty(), wrong_);
    }

private:
    int count_ = 0;
    std::string wrong_;
};

} // namespace lab
