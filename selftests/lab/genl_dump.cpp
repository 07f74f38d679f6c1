// SPDX-License-Identifier: MIT
#include "genl_dump.h"

#include <linux/genetlink.h>
#include <linux/weir.h>
#include <stdexcept>

namespace lab {
namespace {

View after(View bytes, size_t length) {
    return bytes.subspan(std::min(bytes.size(), (length + 3) / 4 * 4));
}

void read_attributes(View bytes, Attributes& into) {
    while (!bytes.empty()) {
        const auto header = load<nlattr>(bytes);
        const View data = after(bytes.first(header.nla_len), sizeof header);
        into.emplace(header.nla_type & NLA_TYPE_MASK, Bytes{data.begin(), data.end()});
        bytes = after(bytes, header.nla_len);
    }
}

Dump dump_of(const Node& node, uint16_t family_id, uint8_t command,
             const std::function<void()>& meanwhile = {}) {
    struct Request {
        nlmsghdr message;
        genlmsghdr generic;
    };
    const Request request{{sizeof(Request), family_id, NLM_F_REQUEST | NLM_F_DUMP, 1, 0},
                          {command, WEIR_GENL_VERSION, 0}};
    const Fd socket = node.socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC);
    must(send(socket.get(), &request, sizeof request, 0), "asking for a dump");
    if (meanwhile)
        meanwhile();
    Dump all;
    for (Bytes buffer(32768);;) {
        const auto size = must(recv(socket.get(), buffer.data(), buffer.size(), 0), "a dump");
        for (View rest{buffer.data(), static_cast<size_t>(size)}; !rest.empty();) {
            const auto header = load<nlmsghdr>(rest);
            all.interrupted |= (header.nlmsg_flags & NLM_F_DUMP_INTR) != 0;
            if (header.nlmsg_type == NLMSG_DONE && load<int>(after(rest, sizeof header)) == 0)
                return all;
            if (header.nlmsg_type < NLMSG_MIN_TYPE)
                throw std::runtime_error("a dump was refused");
            read_attributes(after(rest.first(header.nlmsg_len), sizeof request), all.attributes);
            rest = after(rest, header.nlmsg_len);
        }
    }
}

uint16_t weir_family(const Node& node) {
    const auto families = dump_of(node, GENL_ID_CTRL, CTRL_CMD_GETFAMILY).attributes;
    auto id = families.find(CTRL_ATTR_FAMILY_ID);
    for (auto [name, end] = families.equal_range(CTRL_ATTR_FAMILY_NAME); name != end; ++name, ++id)
        if (std::string{name->second.begin(), name->second.end() - 1} == WEIR_GENL_NAME)
            return load<uint16_t>(id->second);
    throw std::runtime_error("weir is not loaded");
}

} // namespace

Dump dump(const Node& node, uint8_t command, const std::function<void()>& meanwhile) {
    return dump_of(node, weir_family(node), command, meanwhile);
}

std::vector<Attributes> records(const Node& node, uint8_t command, int type) {
    std::vector<Attributes> found;
    for (const auto& [its_type, nest] : dump(node, command).attributes)
        if (its_type == type)
            read_attributes(nest, found.emplace_back());
    return found;
}

} // namespace lab
