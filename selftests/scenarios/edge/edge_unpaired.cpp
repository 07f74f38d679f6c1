// SPDX-License-Identifier: MIT
// What a connection that is not paired gets, with weight 1, beside paired ones of
// weights 1 and 2. The topology is in edges.h.
#include "edges.h"
#include "scenario.h"
#include "socket_kinds.h"

#include <thread>

using namespace lab;
using namespace lab::edge;

namespace {

struct Case {
    const char* name;
    Kind kind = Kind::plain;
    bool far_edge = true, edge_first = true;
    int send_flags = 0;
};

class Bulk {
public:
    Bulk(const Case& how, const Node& from, const Node& to)
        : sender_(socket_of(how.kind, from, to)) {
        constexpr int port = 6000;
        const Fd listener = socket_of(how.kind, to, from);
        to.address().bind(listener.get(), port);
        must(listen(listener.get(), 1), "listen");
        sender_.set(SOL_SOCKET, SO_LINGER, linger{1, 0});
        to.address().connect(sender_.get(), port);
        receiver_ = Fd{must(accept(listener.get(), nullptr, nullptr), "accept")};
        sending_ = std::jthread{[this, flags = how.send_flags] {
            const Bytes block(flags != 0 ? 60'000 : 1 << 20);
            while (send(sender_.get(), block.data(), block.size(), flags) > 0) {
            }
        }};
        receiving_ = std::jthread{[this] {
            Bytes block(1 << 20);
            while (recv(receiver_.get(), block.data(), block.size(), MSG_TRUNC | MSG_WAITALL) > 0) {
            }
        }};
    }
    Bulk(const Bulk&) = delete;
    Bulk& operator=(const Bulk&) = delete;
    ~Bulk() {
        shutdown(sender_.get(), SHUT_RDWR);
        shutdown(receiver_.get(), SHUT_RDWR);
    }

    // Mbit/s of payload
    [[nodiscard]] Meter meter() const {
        const auto read = [this] {
            const auto info = receiver_.query<tcp_info>(IPPROTO_TCP, TCP_INFO);
            return static_cast<double>(info.tcpi_bytes_received);
        };
        return {"subject", read, 8 / mbit};
    }

private:
    Fd sender_, receiver_;
    std::jthread sending_, receiving_;
};

// Returns the connection's rate in percent of its weighted share of the link. `keys` configure its
// edge; if they are empty it has none.
double part(const Case& how, const Hypervisors::Shape& shape, const std::string& keys) {
    Hypervisors net{shape};
    const Node& guest = *net.guests[0];
    // The sink's edge does not pair with a host outside its peers, which acts as having no far
    // edge.
    if (!how.far_edge)
        net.configure(net.sink, fmt::format("{}\n[feedback]\npeers = ['{}', '{}']", shape.far_edge,
                                            net.guests[1]->address().text(),
                                            net.guests[2]->address().text()));
    net.send(1);
    net.send(2);
    net.configure(guest, how.edge_first ? keys : "");
    sleep(50ms);
    const Bulk bulk{how, guest, net.sink};
    if (!how.edge_first) {
        sleep(50ms);
        net.configure(guest, keys);
    }
    sleep(300ms);
    const double share = shape.rate / mbit / total(shape.weights) * (full_frame - 66) / full_frame;
    return measure({bulk.meter()}, shape.rate > gbit ? 300ms : 700ms)[0] / share * 100;
}

void run(Report& report) {
    const std::array cases{Case{.name = "unpaired", .far_edge = false}, Case{"signed", Kind::md5},
                           Case{"multipath", Kind::multipath},
                           Case{.name = "missed", .edge_first = false},
                           Case{.name = "all urgent", .send_flags = MSG_OOB}};
    std::vector<Hypervisors::Shape> shapes{{{1, 1, 2}, gbit}};
    if (report.full())
        shapes.insert(shapes.end(), {{{1, 1, 2}, gbit, {1ms}}, {{1, 1, 2}, 10 * gbit}});

    Table table{"Percent of its weight's share", {"with its edge", "without"}};
    for (const auto& shape : shapes) {
        for (const Case& how : cases) {
            const auto name = fmt::format("{}, {} us, {}", format_rate(shape.rate),
                                          shape.round_trips[0] / 1us, how.name);
            const double held = part(how, shape, shape.edge), free = part(how, shape, "");
            table.rows.push_back({name, {held, free}});
            report.expect(name + ": % of its share", held, {1, 110}, {"no edge", free});
        }
    }
    report.table(table);

    // Delay-based control must not keep an unpaired connection from filling an idle link.
    for (auto shape : shapes) {
        shape.far_edge = "";
        shape.tso = true;
        Hypervisors net{shape};
        const Meter alone = net.send(0);
        sleep(200ms);
        report.expect(fmt::format("{}, {} us, unpaired and alone: % of the link",
                                  format_rate(shape.rate), shape.round_trips[0] / 1us),
                      measure({alone}, 200ms)[0] * mbit / shape.rate * 100, at_least(95));
    }
}

const Scenario scenario{"edge-others", Group::studies, "unpaired connections gain nothing", run};

} // namespace
