// SPDX-License-Identifier: MIT
// Dumps the configuration, damages it, and sends it back as requests while packets pass.
//
//   a ── port, edge ── b
#include "cnm.h"
#include "mutations.h"

#include <weir/kernel.h>
#include <weir/netlink.h>

#include <linux/genetlink.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

using namespace lab;
namespace netlink = weir::netlink;

namespace {

constexpr auto policy = R"(
    feedback = { peers = ["10.0.0.0/8", "fd00::/16"] }
    [service.web]
    id = 1
    weight = 3
    dscp = 10
    match = [{ proto = "udp", dport = "40000-40010", sport = 40000, priority = 2 }, { mark = 7 }]
    [service.bulk]
    id = 2
    ceil = "5mbit"
    match = [{ dst = "2001:db8::/32", vlan = 20 }, { src_mac = "02:ff:00:00:00:01", dscp = 8 }]
    [tenant.acme]
    weight = 2
    ceil = "8mbit"
    match = [{ src = "198.18.0.0/24" }]
    [edge."to-*"]
    faces = "network"
    tenant = "acme"
    wvcc = "tenant"
    max_streams = 64
    throttle = { period = "2ms", headroom = 0.1, growth = 0.2, step = "1mbit", min_rate = "1mbit" }
    [port.to-b]
    bandwidth = "10mbit"
    limit = "30kb"
    ecn = "3kb"
    notify = { max_flows = 64 }
    react = true
    service.web = { weight = 2, ceil = "9mbit" }
    service.local = { id = 3, dscp = 46 }
)";

struct Attr {
    uint16_t type;
    Bytes payload{};
    std::vector<Attr> inside{};
};
using Attrs = std::vector<Attr>;

template <class T>
Attr valued(uint16_t type, T value) {
    Bytes bytes(sizeof value);
    std::memcpy(bytes.data(), &value, sizeof value);
    return {type, bytes};
}

// Drops padding attributes, which are the only ones in a dump that have no payload.
Attrs parse(const netlink::Attribute& outer, size_t header = 0) {
    Attrs attrs;
    for (const auto& each : outer.nested(header)) {
        const auto* bytes = reinterpret_cast<const uint8_t*>(each.data.data());
        const uint16_t type = reinterpret_cast<const nlattr*>(bytes - NLA_HDRLEN)->nla_type;
        if (type & NLA_F_NESTED)
            attrs.push_back({type, {}, parse(each)});
        else if (!each.data.empty())
            attrs.push_back({type, {bytes, bytes + each.data.size()}});
    }
    return attrs;
}

Bytes flatten(const Attrs& attrs) {
    Bytes out;
    for (const Attr& attr : attrs) {
        const Bytes payload = join({attr.payload, flatten(attr.inside)});
        const nlattr header{static_cast<uint16_t>(NLA_HDRLEN + payload.size()), attr.type};
        out = join({out, valued(0, header).payload, payload});
        out.resize(NLA_ALIGN(out.size()));
    }
    return out;
}

void mutate(Mutator& mutator, Attrs& attrs) {
    if (attrs.empty())
        return;
    const size_t at = mutator.below(attrs.size());
    Attr& attr = attrs[at];
    if (!attr.inside.empty() && !mutator.one_in(5))
        return mutate(mutator, attr.inside);
    const size_t size = attr.payload.size();
    switch (mutator.below(12)) {
    case 0:
        attrs.erase(attrs.begin() + static_cast<long>(at));
        break;
    case 1:
        attrs.push_back(Attr{attr});
        break;
    case 2:
        attr.type = static_cast<uint16_t>((attr.type & NLA_F_NESTED) | mutator.below(20));
        break;
    case 3:
        attr.payload.resize(mutator.among({0, 1, 2, 3, 4, 6, 8, 16, 17, 64, 65, 1100}), 'a');
        break;
    case 4: // flatten the nest, so that damage can falsify the lengths inside it
        attr.payload = join({attr.payload, flatten(std::exchange(attr.inside, {}))});
        [[fallthrough]];
    case 5:
        mutator.damage(attr.payload, 0, SIZE_MAX);
        break;
    default:
        attr.payload = valued(0, mutator.number() >> mutator.among({0, 0, 16, 32})).payload;
        attr.payload.resize(size);
    }
}

class Sender {
public:
    explicit Sender(const Port& port) : index_(port.index) {
        auto ignore = [] {};
        auto request = generic_message(WEIR_CMD_GET);
        generic_.dump(request, ignore, [&](const netlink::Attribute& payload) {
            for (Attr& record : parse(payload, GENL_HDRLEN))
                if (record.type != WEIR_A_GENERATION)
                    records_.push_back(std::move(record));
        });
        records_.push_back({WEIR_A_KEY | NLA_F_NESTED,
                            {},
                            {valued(WEIR_KEY_A_SECRET, ~0ULL), {WEIR_KEY_A_FILE, {'/', 'k', 0}}}});
        for (const int type : {RTM_GETQDISC, RTM_GETTCLASS}) {
            request = tc_message(type, 0, 0, 0);
            route_.dump(request, ignore, [&](const netlink::Attribute& payload) { keep(payload); });
        }
    }

    // Throws if the kernel refuses the request.
    void send(Mutator& mutator, int mutations) {
        auto damaged = [&](Attrs attrs) {
            for (int i = 0; i < mutations; ++i)
                mutate(mutator, attrs);
            return attrs;
        };
        switch (mutator.below(8)) {
        case 0:
        case 1:
        case 2:
            command(WEIR_CMD_LOCK, {});
            command(WEIR_CMD_STAGE, damaged(records_));
            return command(WEIR_CMD_COMMIT, {});
        case 3:
        case 4:
        case 5:
            return tc(RTM_NEWQDISC, 0, handle_, TC_H_ROOT, damaged(options_));
        case 6: {
            const auto& [id, options] = mutator.pick(classes_);
            const auto chosen =
                mutations && mutator.one_in(4) ? mutator.number() & 0xffff : TC_H_MIN(id);
            const bool deletes = mutations && mutator.one_in(4);
            return tc(deletes ? RTM_DELTCLASS : RTM_NEWTCLASS, deletes ? 0 : NLM_F_CREATE,
                      handle_ | static_cast<uint32_t>(chosen), handle_, damaged(options));
        }
        default:
            return command(WEIR_CMD_SET_RATES, damaged(rates()));
        }
    }

private:
    // Uses the effective parameters in place of the configured ones, so that every parameter is
    // present to be damaged.
    void keep(const netlink::Attribute& payload) {
        const auto header = payload.as<tcmsg>();
        const netlink::Table<TCA_MAX> table(payload, sizeof header);
        if (table.text(TCA_KIND) != WEIR_QDISC_KIND)
            return;
        Attrs options = parse(*table[TCA_OPTIONS]);
        if (payload.type == RTM_NEWTCLASS) {
            for (Attr& option : options)
                if (option.type == TCA_WEIR_CLASS_FLAGS)
                    option = valued(option.type, WEIR_CLASS_F_REPLACE);
            classes_[header.tcm_handle] = options;
            return;
        }
        handle_ = header.tcm_handle;
        for (Attr& option : options) {
            const int type = option.type & NLA_TYPE_MASK;
            if (type == TCA_WEIR_NOTIFY_NOW || type == TCA_WEIR_REACT_NOW)
                option.type -= TCA_WEIR_NOTIFY_NOW - TCA_WEIR_NOTIFY;
            if (type != TCA_WEIR_NOTIFY && type != TCA_WEIR_REACT)
                options_.push_back(option);
        }
    }

    static Attrs rates() {
        Attrs attrs{valued(WEIR_A_LIFETIME, WEIR_LIFETIME_MIN)};
        for (const auto& stream : weir::StreamClient().read())
            attrs.push_back({WEIR_A_STREAM | NLA_F_NESTED,
                             {},
                             {valued(WEIR_STREAM_A_IFINDEX, stream.ifindex),
                              {WEIR_STREAM_A_HANDLE, {stream.handle.begin(), stream.handle.end()}},
                              valued(WEIR_STREAM_A_ALLOCATED_RATE, 5'000'000ULL)}});
        return attrs;
    }

    [[nodiscard]] netlink::Message generic_message(uint8_t command) const {
        return {family_, 0, genlmsghdr{command, WEIR_GENL_VERSION, 0}};
    }
    [[nodiscard]] netlink::Message tc_message(int type, int flags, uint32_t handle,
                                              uint32_t parent) const {
        return {type, flags, tcmsg{0, 0, 0, index_, handle, parent, 0}};
    }

    void command(uint8_t which, const Attrs& attrs) {
        auto request = generic_message(which);
        for (const Attr& attr : attrs) {
            const Bytes payload = join({attr.payload, flatten(attr.inside)});
            request.put_bytes(attr.type, payload.data(), payload.size());
        }
        generic_.request(request);
    }

    void tc(int type, int flags, uint32_t handle, uint32_t parent, const Attrs& options) {
        auto request = tc_message(type, flags, handle, parent);
        const Bytes bytes = flatten(options);
        request.put(TCA_KIND, std::string{WEIR_QDISC_KIND});
        request.put_bytes(TCA_OPTIONS | NLA_F_NESTED, bytes.data(), bytes.size());
        route_.request(request);
    }

    netlink::Socket generic_{NETLINK_GENERIC}, route_{NETLINK_ROUTE};
    int family_ = generic_.family(WEIR_GENL_NAME).value(), index_;
    uint32_t handle_ = 0;
    Attrs records_, options_;
    std::map<uint32_t, Attrs> classes_;
};

struct Results {
    int accepted = 0, refused = 0;
    std::string changed{}, unreadable{}; // the first of each
};

// The kernel keeps any bytes as a name, and `weir export` refuses those that TOML cannot hold.
std::string exported(const weir::State& state) {
    try {
        return export_state(state);
    } catch (const weir::Error& error) {
        if (error.cause.find("is not UTF-8") == std::string::npos)
            throw;
        return "# " + error.cause;
    }
}

void try_once(Sender& sender, Mutator& mutator, int mutations, weir::State& state,
              Results& results) {
    const std::string before = exported(state);
    std::string refusal;
    try {
        sender.send(mutator, mutations);
    } catch (const netlink::Refusal& error) {
        refusal = error.cause;
    }
    state = weir::read_state();
    const std::string after = exported(state);
    ++(refusal.empty() ? results.accepted : results.refused);
    if (!refusal.empty() && after != before && results.changed.empty())
        results.changed = fmt::format("{}\n{}\nbecame\n{}", refusal, before, after);
    try {
        if (after != before)
            weir::parse_policy(after);
    } catch (const weir::BadInput& error) {
        if (results.unreadable.empty())
            results.unreadable = error.text() + "\n" + after;
    }
}

// Each run of requests starts from the policy, so that damage does not accumulate.
Results try_some(const Port& port, Mutator& mutator, int runs, bool damaged) {
    constexpr int each_run = 50;
    const Injector injector{port};
    const Inside inside{*port.node};
    const auto wanted = weir::parse_policy(policy);
    const Bytes frames[] = {encode(Frame{.size = 1500}), encode(Frame{.dscp = 46, .size = 1500}),
                            encode(Frame{.ip = Ip::v6, .vlans = {20}, .proto = IPPROTO_TCP})};
    auto restore = [&] {
        weir::change_state([&](const weir::State& state) {
            return plan_apply(resolve(wanted, state, "a"), state, true);
        });
    };
    Results results;
    for (int run = 0; run < runs; ++run) {
        restore();
        Sender sender{port};
        weir::State state = weir::read_state();
        for (int i = 0; i < each_run; ++i) {
            try_once(sender, mutator, damaged ? 1 + static_cast<int>(mutator.below(3)) : 0, state,
                     results);
            for (size_t left = mutator.below(8); left > 0; --left)
                injector.send(mutator.pick(frames));
            sleep(mutator.below(2000) * 1us);
        }
        read_shares(state);
        read_limiters(state);
    }
    restore();
    return results;
}

void run(Report& report) {
    Network net{"host a b\nlink a -- b"};
    const Port& port = net["a"].port();
    Mutator mutator;
    const Results whole = try_some(port, mutator, 1, false);
    const Results results = try_some(port, mutator, report.full() ? 200 : 4, true);

    report.expect("damaged requests that are refused", results.refused, at_least(40),
                  {"undamaged ones", whole.refused});
    report.expect("damaged requests that are accepted", results.accepted, at_least(40));
    report.check("a refusal changes nothing", results.changed.empty(), results.changed);
    report.check("what the kernel accepts can be exported and read", results.unreadable.empty(),
                 results.unreadable);
    const bool drained = drains(port);
    report.check("the port drains", drained, drained ? "" : net["a"].run("weir show; weir flows"));
    report.check("TCP passes afterwards", transfers(net["a"], net["b"]));
}

const Scenario scenario{"mutations_netlink", Group::functional, "damaged netlink requests", run};

} // namespace
