// SPDX-License-Identifier: MIT
#include "node.h"

#include "netlink.h"

#include <fmt/core.h>
#include <linux/pkt_sched.h>
#include <stdexcept>

namespace lab {
namespace {

tcmsg root_of(int index) {
    tcmsg header{};
    header.tcm_ifindex = index;
    header.tcm_parent = TC_H_ROOT;
    return header;
}

} // namespace

Address Port::address(Ip version) const {
    if (member == 0)
        throw std::logic_error("bridge " + node->name() + " has no address");
    if (version == Ip::v4)
        return Address{fmt::format("10.{}.{}.{}", subnet, member / 256, member % 256)};
    return Address{fmt::format("fd00:{}::{}", subnet, member)};
}

void Port::add_address(const Address& address) const {
    const ifaddrmsg header{.ifa_family = static_cast<uint8_t>(family(address.version())),
                           .ifa_prefixlen = address.version() == Ip::v4 ? uint8_t{16} : uint8_t{64},
                           .ifa_flags = IFA_F_NODAD,
                           .ifa_scope = RT_SCOPE_UNIVERSE,
                           .ifa_index = static_cast<uint32_t>(ip_index)};
    Message message{RTM_NEWADDR, create_or_replace, header};
    node->netlink().request(message.put(IFA_LOCAL, address.bytes()), "adding an address");
}

// Permanent entries do not count towards the kernel's limit of 1,024 neighbours.
void Port::add_neighbour(const Address& address, const Mac& owner) const {
    ndmsg header{};
    header.ndm_family = static_cast<uint8_t>(family(address.version()));
    header.ndm_ifindex = ip_index;
    header.ndm_state = NUD_PERMANENT;
    Message message{RTM_NEWNEIGH, create_or_replace, header};
    message.put(NDA_DST, address.bytes()).put(NDA_LLADDR, owner);
    node->netlink().request(message, "adding a neighbour");
}

void Port::fifo(Rate rate, long buffer) const {
    // The bucket holds a packet, and enough more to make up for a late timer.
    const double packet = link.gso ? 72 * 1024 : full_frame + 8;
    const auto burst =
        static_cast<uint32_t>(packet + std::max<double>(full_frame, rate / 8 * 2e-6));
    const auto bytes_per_second = static_cast<uint64_t>(rate / 8);
    tc_tbf_qopt options{};
    options.rate.rate = static_cast<uint32_t>(std::min<uint64_t>(bytes_per_second, UINT32_MAX));
    options.rate.linklayer = TC_LINKLAYER_ETHERNET;
    options.limit = static_cast<uint32_t>(buffer);

    Message message{RTM_NEWQDISC, create_or_replace, root_of(index)};
    message.put(TCA_KIND, std::string{"tbf"}).nest(TCA_OPTIONS, [&] {
        message.put(TCA_TBF_PARMS, options).put(TCA_TBF_BURST, burst);
        message.put(TCA_TBF_RATE64, bytes_per_second);
    });
    node->netlink().request(message, "setting a line rate");
}

void Port::clear() const {
    // A default qdisc cannot be deleted, so first replace whatever is there.
    fifo(gbit, full_frame);
    node->netlink().request(Message{RTM_DELQDISC, 0, root_of(index)}, "removing a root qdisc");
}

void Port::tc(std::string commands) const {
    for (size_t at = 0; (at = commands.find("DEV", at)) != std::string::npos; at += name.size())
        commands.replace(at, 3, "dev " + name);
    node->tc(commands);
}

Node::Node(std::string name, Role role, bool static_neighbours)
    : name_(std::move(name)), role_(role), static_neighbours_(static_neighbours),
      netlink_(std::make_unique<Rtnetlink>(*this)) {}

Node::~Node() = default;

const Port& Node::port() const {
    if (ports_.empty())
        throw std::logic_error(name_ + " has no link");
    return ports_.front();
}

const Port& Node::to(const std::string& neighbour) const {
    for (const auto& port : ports_)
        if (port.peer->node->name() == neighbour)
            return port;
    throw std::logic_error(name_ + " has no link to " + neighbour);
}

std::string Node::succeed(const std::vector<std::string>& argv, const std::string& input) const {
    auto output = spawn(argv, input);
    if (output.status != 0)
        throw std::runtime_error(fmt::format("on {}, '{} ... {}' ended with status {}:\n{}{}",
                                             name_, argv.front(), argv.back(), output.status,
                                             output.text, input.substr(0, 1000)));
    return std::move(output.text);
}

std::string Node::run(const std::string& shell_command) const {
    return succeed({"sh", "-ec", shell_command}, "");
}

void Node::tc(const std::string& commands) const {
    succeed({"tc", "-batch", "-"}, commands + "\n");
}

void Node::apply(const std::string& policy) const {
    weir({"apply"}, policy);
}

std::string Node::weir(std::vector<std::string> words, const std::string& file) const {
    words.insert(words.begin(), "weir");
    words.emplace_back("/dev/stdin");
    return succeed(words, file);
}

void Node::sysctl(const std::string& path_under_net, const std::string& value) const {
    write("/proc/sys/net/" + path_under_net, value);
}

} // namespace lab
