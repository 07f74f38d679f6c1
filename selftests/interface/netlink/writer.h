// SPDX-License-Identifier: MIT
// A socket of the family "weir" that sends whatever it is given.
#pragma once

#include "check.h"

#include <linux/genetlink.h>
#include <linux/weir.h>

namespace weir::test {

class Writer {
public:
    struct Case {
        const char* name;
        int code;
        const char* extack;
        Attrs records;
    };

    void send(std::uint8_t command, const Attrs& attrs = {}) {
        test::send(socket_, {family_, 0, genlmsghdr{command, WEIR_GENL_VERSION, 0}}, attrs);
    }

    // Stages record(1) to record(count) in an empty draft.
    void stage(std::uint32_t count, const std::function<Attr(std::uint32_t)>& record) {
        send(WEIR_CMD_LOCK);
        Attrs batch;
        for (std::uint32_t i = 1; i <= count; i++) {
            batch.push_back(record(i));
            if (batch.size() == 512 || i == count) {
                send(WEIR_CMD_STAGE, batch);
                batch.clear();
            }
        }
    }

    // Each case's records are a draft that must be refused.
    void refuses(const std::vector<Case>& cases) {
        for (const Case& each : cases) {
            send(WEIR_CMD_LOCK);
            refused(each.name, each.code, each.extack, [&] {
                send(WEIR_CMD_STAGE, each.records);
                send(WEIR_CMD_COMMIT);
            });
        }
    }

    // All the bytes of a dump's replies.
    std::string dump(std::uint8_t command) {
        std::string bytes;
        netlink::Message request(family_, 0, genlmsghdr{command, WEIR_GENL_VERSION, 0});
        socket_.dump(
            request, [&] { bytes.clear(); },
            [&](const netlink::Attribute& payload) {
                bytes.append(reinterpret_cast<const char*>(payload.data.data()),
                             payload.data.size());
            });
        return bytes;
    }

private:
    netlink::Socket socket_{NETLINK_GENERIC};
    int family_ = socket_.family(WEIR_GENL_NAME).value();
};

} // namespace weir::test
