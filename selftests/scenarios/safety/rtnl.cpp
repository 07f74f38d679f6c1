// SPDX-License-Identifier: MIT
// Flow dumps and SET_RATES finish while another task holds RTNL, so that monitoring and the
// allocator's rates do not stall behind a slow change of some device.
//
//   a: edge, port with notify and react ── peer
#include "common.h"
#include "genl_dump.h"
#include "player.h"
#include "qcn/reaction_point.h"

#include <future>

using namespace lab;

namespace {

// weir_player.ko holds RTNL while this lives.
class RtnlHeld {
public:
    RtnlHeld() { player_ioctl(WEIR_PLAYER_HOLD_RTNL, 1); }
    RtnlHeld(const RtnlHeld&) = delete;
    RtnlHeld& operator=(const RtnlHeld&) = delete;
    ~RtnlHeld() { ioctl(player_.get(), WEIR_PLAYER_HOLD_RTNL, 0); }

private:
    Fd player_{must(open("/dev/weir_player", O_RDWR | O_CLOEXEC), "/dev/weir_player")};
};

// `request` returns how many records it read or changed. The control is an rtnetlink change, which
// starts first and so has more time.
void expect_no_wait(Report& report, const std::string& name, const Port& port,
                    const std::function<size_t()>& request) {
    const auto done = [](const auto& task) {
        return task.wait_for(0s) == std::future_status::ready;
    };
    std::future<void> change;
    std::future<size_t> ours;
    bool finished = false, change_finished = false;
    {
        const RtnlHeld held;
        change = std::async(std::launch::async, [&] { port.add_address(Address{"10.1.7.7"}); });
        sleep(100ms);
        ours = std::async(std::launch::async, request);
        finished = eventually([&] { return done(ours); });
        change_finished = done(change);
    }
    change.get();
    report.expect(name + " finishes while RTNL is held", finished, exactly(1),
                  {"adding an address", change_finished});
    report.expect(name + ": records", ours.get(), at_least(1));
}

void run(Report& report) {
    if (Process{{"modprobe", "weir_player"}}.wait().status != 0)
        throw std::runtime_error("this needs weir_player.ko");
    const ReactionPoint net;
    install(net.a, "edge.to-peer = { faces = 'network', wvcc = 'flow', throttle = true }");
    set_roles(net.port, 2 * mbit, {{WEIR_NOTIFY_A_PRESET, WEIR_PRESET_DEFAULT}}, fixed_rates());
    net.limit(Frame{}, 1000);
    const Tcp tcp{net.a, net.peer, {.bytes = 20'000}};
    const Udp udp{net.a, net.peer, {.rate = mbit / 10}};
    eventually([&] { return !records(net.a, WEIR_CMD_GET_ACCOUNTS, WEIR_A_ACCOUNT).empty(); });

    struct Dump {
        const char* name;
        uint8_t command;
        int record;
    };
    for (const Dump& dump : {Dump{"GET_SHARES", WEIR_CMD_GET_SHARES, WEIR_A_SHARE},
                             {"GET_LIMITERS", WEIR_CMD_GET_LIMITERS, WEIR_A_LIMITER},
                             {"GET_CONNECTIONS", WEIR_CMD_GET_CONNECTIONS, WEIR_A_CONNECTION},
                             {"GET_STREAMS", WEIR_CMD_GET_STREAMS, WEIR_A_STREAM},
                             {"GET_ACCOUNTS", WEIR_CMD_GET_ACCOUNTS, WEIR_A_ACCOUNT},
                             {"GET_EDGE_DEVICES", WEIR_CMD_GET_EDGE_DEVICES, WEIR_A_EDGE_DEVICE}})
        expect_no_wait(report, dump.name, net.port,
                       [&] { return records(net.a, dump.command, dump.record).size(); });

    const auto rates = [&] {
        const Inside inside{net.a};
        std::vector<weir::StreamRate> all;
        for (const auto& stream : streams())
            all.push_back({stream.ifindex, stream.handle, 1'000'000});
        return all;
    }();
    expect_no_wait(report, "SET_RATES", net.port, [&] {
        const Inside inside{net.a};
        weir::StreamClient().set_rates(rates, 60s);
        return rates.size();
    });
    const Inside inside{net.a};
    report.check("the rates have taken effect",
                 std::ranges::count(streams(), 1'000'000U, &weir::Stream::allocated_rate) > 0);
}

const Scenario scenario{"rtnl", Group::functional, "flow dumps and rates do not wait for RTNL",
                        run};

} // namespace
