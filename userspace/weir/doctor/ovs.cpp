// SPDX-License-Identifier: MIT
// Open vSwitch replaces its ports' root qdiscs, unless their QoS has the type linux-noop.
#include "ovs.h"
#include "libweir/internal/system.h"
#include "links.h"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <sstream>

namespace weir::cli {
namespace {

struct OvsPort {
    std::string name, qos_type;
};

// Returns each device's Open vSwitch port. A bond is one port with several devices.
std::optional<std::map<std::string, OvsPort>> read_ovs_ports() {
    const ProcessResult result =
        run_program({"ovs-vsctl", "--timeout=2", "--format=json", "--data=json", //
                     "--", "--columns=_uuid,type", "list", "qos",                //
                     "--", "--columns=_uuid,name", "list", "interface",          //
                     "--", "--columns=name,interfaces,qos", "list", "port"});
    if (!result.succeeded)
        return {};
    try {
        using nlohmann::json;
        json qos, interfaces, ports;
        std::istringstream(result.output) >> qos >> interfaces >> ports;
        std::map<json, std::string> texts; // QoS types and interface names, by ["uuid", ...]
        for (const json* table : {&qos, &interfaces})
            for (const json& row : table->at("data"))
                texts[row.at(0)] = row.at(1);
        std::map<std::string, OvsPort> found;
        for (const json& row : ports.at("data")) {
            const json& members = row.at(1);
            for (const json& member :
                 members.at(0) == "set" ? members.at(1) : json::array({members}))
                found[texts[member]] = {row.at(0), texts[row.at(2)]};
        }
        return found;
    } catch (const nlohmann::json::exception&) {
        return {};
    }
}

} // namespace

std::vector<OvsRisk> ovs_risks(const std::map<int, std::string>& devices) {
    if (devices.empty())
        return {};
    std::vector<std::string> members;
    for (const auto& [index, link] : read_links())
        if (link.on_ovs && devices.contains(index))
            members.push_back(devices.at(index));
    if (members.empty())
        return {};

    const auto ports = read_ovs_ports();
    std::vector<OvsRisk> risks;
    for (const std::string& device : members) {
        const bool known = ports && ports->contains(device);
        const OvsPort port = known ? ports->at(device) : OvsPort{device, ""};
        if (port.qos_type != "linux-noop")
            risks.push_back(
                {{fmt::format("Open vSwitch will remove the qdisc of {}{}", quote(device),
                              known ? ""
                                    : " unless its QoS is linux-noop, and ovs-vsctl does not say"),
                  fmt::format("run `ovs-vsctl set port {} qos=@q -- --id=@q create qos "
                              "type=linux-noop`, then apply again",
                              shell_word(port.name))},
                 known});
    }
    return risks;
}

} // namespace weir::cli
