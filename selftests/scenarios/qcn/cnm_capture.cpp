// SPDX-License-Identifier: MIT
// Captures messages about real traffic, as $WEIR_RESULTS/cnm.pcap, for the test
// of the Wireshark dissector.
//
//   a ── s ── port ── sink
#include "cnm.h"
#include "scenario.h"

using namespace lab;

namespace {

void run(Report& report) {
    Network net{"host a sink\nbridge s\nlink a -- s\nlink s -- sink"};
    const Port &a = net["a"].port(), &port = net["s"].to("sink");
    const Capture capture{a};
    std::vector<Bytes> all;
    const auto record = [&](const std::string& name, Numbers notify, const auto& traffic) {
        notify.insert({{WEIR_NOTIFY_A_SET_POINT, 3000}, {WEIR_NOTIFY_A_SAMPLE_BYTES, 3000}});
        set_roles(port, mbit, notify, {});
        traffic();
        eventually([&] { return port.qdisc().length == 0; });
        sleep(50ms);
        const auto messages = capture.take();
        report.expect("messages: " + name, messages.size(), at_least(1));
        all.insert(all.end(), messages.begin(), messages.end());
    };
    const auto datagrams = [&](Ip ip) {
        return [&net, ip] {
            const Udp udp{net["a"], net["sink"], {.ip = ip, .rate = 1, .segments = 12}};
            eventually([&] { return udp.delivered().frames > 0; });
        };
    };
    const Numbers plain{{WEIR_NOTIFY_A_PRESET, WEIR_PRESET_QCN}};
    const Numbers udp{{WEIR_NOTIFY_A_TRANSPORT, WEIR_TRANSPORT_UDP}};

    record("Ethernet", plain, datagrams(Ip::v4));
    record("VLAN and CN-TAG", plain, [&] {
        const Bytes frame = encode(Frame{.src_mac = a.mac, .proto = IPPROTO_TCP, .size = 1000});
        const Injector wire{a};
        for (const Bytes& tags : {Bytes{0x81, 0, 0xa0, 20}, {0x81, 0, 0, 20, 0x22, 0xe9, 1, 2}})
            for (int i = 0; i < 10; ++i)
                wire.send(join({std::span{frame}.first(12), tags, std::span{frame}.subspan(12)}));
    });
    record("UDP over IPv4", udp, datagrams(Ip::v4));

    const KeyFile key{"a secret of the lab's own"};
    net["s"].apply("[feedback]\n" + key.line());
    record("signed, in UDP over IPv6", udp, datagrams(Ip::v6));

    save_capture("cnm", all);
}

const Scenario scenario{"cnm-capture", Group::functional, "a capture for Wireshark", run};

} // namespace
