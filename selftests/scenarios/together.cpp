// SPDX-License-Identifier: MIT
// One fabric runs every mechanism at once, and then loses its feedback.
//
//   guests ── h1 ═╗                                    Each of h1, h2 and far has edges with wvcc
//   guests ── h2 ═╬═ m ══ s ── port ── far ── sink     and throttle, react on its uplink, and an
//            bare ╝                                    agent. The port has notify and ecn.
//   h1, h2, far ── ctl, the allocator                  m only drops feedback.
#include "daemon.h"
#include "incast.h"
#include "scenario.h"

using namespace lab;

namespace {

struct Service {
    std::string name;
    double weight;
    int dscp;
};
const std::array<Service, 3> services{{{"web", 3, 10}, {"media", 2, 18}, {"store", 2, 26}}};
enum { web, media, store };

struct Tenant {
    std::string name;
    int service;
    double weight;
    std::string on_h1, on_h2; // guests
};
const std::array<Tenant, 8> tenants{{{"one", web, 2, "one", ""},
                                     {"many", web, 1, "many1", "many2"},
                                     {"cheat", web, 1, "", "cheat"},
                                     {"video", media, 2, "video", ""},
                                     {"bbr", media, 1, "", "bbr"},
                                     {"bare", media, 1, "", ""},
                                     {"incast", store, 2, "i[1..4]", "i[5..8]"},
                                     {"backup", store, 1, "", "backup"}}};

std::vector<std::string> guests_of(const Tenant& tenant, const std::string& host) {
    const auto& names = host == "h1" ? tenant.on_h1 : tenant.on_h2;
    return names.empty() ? std::vector<std::string>{} : expand(names);
}

std::string topology(Rate rate) {
    std::string text = "router h1 h2 s far\nbridge m\nhost sink bare ctl\n";
    for (const auto& tenant : tenants)
        for (const char* host : {"h1", "h2"})
            for (const auto& guest : guests_of(tenant, host))
                text += fmt::format("host {0}\nlink {0} -- {1}\n", guest, host);
    return text + fmt::format("link h1 h2 -- m delay 25us\nlink bare -- m rate {} delay 25us\n"
                              "link m -- s\nlink s -- far delay 25us\nlink far -- sink\n"
                              "link h1 h2 far -- ctl delay 100us\n",
                              format_rate(2 * rate));
}

// The windows that an edge sets leave some frames short, so convert the goodput to full frames.
Meter framed(Meter payload) {
    payload.per_second *= full_frame / (full_frame - 66.0);
    return payload;
}

class Together : public Network {
public:
    Together(Rate its_rate, bool with_weir) : Network(topology(its_rate)), rate(its_rate) {
        if (with_weir) {
            for (const char* node : {"h1", "h2", "s", "far"})
                (*this)[node].weir({"apply", "--host", node}, policy(true));
            start_daemons();
        } else {
            port.fifo(rate, static_cast<long>(rate / 8 * 0.02));
        }
        start_traffic();
    }

    // Drops this percentage of all feedback: CNMs, rate reports, their requests and ACKs in m, and
    // the daemons' calls on their own links. At 100% ECN marking is turned off instead of dropping
    // ACKs.
    void lose(int percent) {
        for (const char* to : {"h1", "h2", "s"}) {
            std::string commands = fmt::format(
                "qdisc add DEV root handle 1: prio priomap 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0\n"
                "qdisc add DEV parent 1:2 netem loss {}%\n"
                "filter add DEV parent 1: protocol ip u32 match ip tos 0xc0 0xfc flowid 1:2\n",
                percent);
            if (percent < 100)
                commands += "filter add DEV parent 1: protocol ip u32 match ip protocol 6 0xff "
                            "match u16 52 0xffff at 2 flowid 1:2\n";
            const Port& out = (*this)["m"].to(to);
            if (losing_)
                out.clear();
            out.tc(commands);
        }
        for (const char* host : {"h1", "h2", "far"})
            (*this)["ctl"].to(host).tc(
                fmt::format("qdisc replace DEV root netem loss {}%", percent));
        (*this)["s"].weir({"apply", "--host", "s"}, policy(percent < 100));
        losing_ = true;
    }

    const Rate rate;
    const Port& port = (*this)["s"].to("far");
    std::vector<Meter> meters; // as tenants

private:
    std::string policy(bool marks) {
        std::string text;
        for (const auto& service : services)
            text += fmt::format("[service.{}]\nweight = {:.0f}\ndscp = {}\n", service.name,
                                service.weight, service.dscp);
        const char* const edge = "wvcc = 'tenant'\nthrottle = true\n";
        for (const auto& each : tenants) {
            std::vector<const Node*> members;
            for (const char* host : {"h1", "h2"}) {
                for (const auto& guest : guests_of(each, host)) {
                    members.push_back(&(*this)[guest]);
                    text += fmt::format(
                        "[edge.to-{}]\nhosts = ['{}']\nservice = '{}'\ntenant = '{}'\n{}", guest,
                        host, services.at(each.service).name, each.name, edge);
                }
            }
            text += tenant(each.name, each.weight, members.empty() ? range("bare") : members);
        }
        return text + fmt::format("[edge.to-sink]\nhosts = ['far']\n{0}"
                                  "[port.to-m]\nhosts = ['h*']\nbandwidth = '{1}'\nreact = true\n"
                                  "[port.to-s]\nhosts = ['far']\nbandwidth = '{2}'\nreact = true\n"
                                  "[port.to-far]\nhosts = ['s']\nbandwidth = '{2}'\nnotify = true\n"
                                  "ecn = '{3}'\n",
                                  edge, format_rate(2 * rate), format_rate(rate),
                                  marks ? "30kb" : "off");
    }

    std::string fabric() {
        auto link = [](const char* left, const char* right, Rate its_rate) {
            return fmt::format("[[link]]\nbetween = ['{}', '{}']\nrate = '{}'\n", left, right,
                               format_rate(its_rate));
        };
        std::string text =
            link("h1", "s", 2 * rate) + link("h2", "s", 2 * rate) + link("s", "far", rate) +
            "devices = ['to-far', 'to-s']\n" +
            fmt::format("[host.far]\naddresses = ['{}']\n", (*this)["sink"].address().text());
        for (const char* host : {"h1", "h2"}) {
            text += fmt::format("[host.{}]\naddresses = [", host);
            for (const auto& tenant : tenants)
                for (const auto& guest : guests_of(tenant, host))
                    text += fmt::format("'{}', ", (*this)[guest].address().text());
            text += "]\n";
        }
        return text;
    }

    void start_daemons() {
        using Words = std::vector<std::string>;
        const auto file = folder_.write("policy.toml", policy(true) + fabric());
        daemons_
            .emplace_back((*this)["ctl"], Words{"weird", "allocator", file, "--insecure",
                                                "--listen", "0.0.0.0:7447"})
            .await("listening on");
        for (const char* host : {"h1", "h2", "far"})
            daemons_
                .emplace_back((*this)[host],
                              Words{"weird", "agent", "--insecure", "--host", host, "--allocator",
                                    (*this)["ctl"].to(host).address().text() + ":7447"})
                .await("served by");
    }

    // The cheat claims a service that is not its own. The host `bare` runs no weir, so it ignores
    // feedback.
    void start_traffic() {
        const Node& sink = (*this)["sink"];
        int next_port = 5001;
        auto tcp = [&](const char* from, FlowOptions options) {
            options.port = next_port++;
            options.start = 100ms;
            return framed(goodput(from, tcp_.emplace_back((*this)[from], sink, options)));
        };
        auto udp = [&](const char* from, double part, int dscp) {
            const FlowOptions options{.port = next_port++,
                                      .rate = part * rate,
                                      .segments = 4,
                                      .dscp = dscp,
                                      .start = 100ms};
            return throughput(from, udp_.emplace_back((*this)[from], sink, options));
        };
        const int claimed = services[store].dscp;
        meters = {
            tcp("one", {}),
            sum("many", {tcp("many1", {.connections = 4}),
                         tcp("many2", {.connections = 4, .congestion = "reno"})}),
            sum("cheat", {tcp("cheat", {.connections = 16, .congestion = "bbr", .dscp = claimed}),
                          udp("cheat", 1, claimed)}),
            udp("video", 0.3, 0),
            tcp("bbr", {.congestion = "bbr"}),
            udp("bare", 0.5, services[media].dscp),
            {},
            tcp("backup", {})};
        meters[6] = framed(incast_.emplace(range("i[1..8]"), sink, 64 * 1024, "cubic").goodput());
        meters[6].name = "incast";
    }

    bool losing_ = false;
    Folder folder_;
    std::list<Daemon> daemons_;
    std::list<Tcp> tcp_;
    std::list<Udp> udp_;
    std::optional<Incast> incast_;
};

struct Result {
    Values rates;                       // of tenants, in Mbit/s
    double service_error, tenant_error; // the worst, in percent
    double used;                        // percent of the port that reached the sink
    double least;                       // percent of its share that a tenant had in its worst step
};

Values fair_rates(Rate rate) {
    Values rates;
    for (const auto& tenant : tenants) {
        double all = 0, peers = 0;
        for (const auto& service : services)
            all += service.weight;
        for (const auto& other : tenants)
            peers += other.service == tenant.service ? other.weight : 0;
        rates.push_back(rate / mbit * services.at(tenant.service).weight / all * tenant.weight /
                        peers);
    }
    return rates;
}

Values by_service(const Values& rates) {
    Values sums(services.size());
    for (size_t i = 0; i < tenants.size(); ++i)
        sums.at(tenants.at(i).service) += rates[i];
    return sums;
}

// Errors are relative to each tenant's or service's fair part of the delivered total.
Result observe(Together& net, Duration settling, Duration window) {
    auto meters = net.meters;
    meters.push_back(carried("all", net["far"].to("sink")));
    Recorder recorder{meters, 250ms};
    recorder.run(settling + window);
    Values rates = recorder.means(settling);
    const Values fair = fair_rates(net.rate);
    const double used = 100 * rates.back() * mbit / net.rate;
    rates.pop_back();
    double least = HUGE_VAL;
    for (size_t i = 0; i < fair.size(); ++i)
        least = std::min(least, 100 * std::ranges::min(recorder.series()[i].values) / fair[i]);
    return {rates, share_error(by_service(rates), by_service(fair)), share_error(rates, fair), used,
            least};
}

void run(Report& report) {
    const Rate rate = report.full() ? gbit : 200 * mbit;
    const Duration window = report.full() ? 2s : 1s;
    Table rates{"Tenants' Mbit/s", {}, {{"fair", fair_rates(rate)}}};
    for (const auto& tenant : tenants)
        rates.columns.push_back(tenant.name);
    Table errors{"Percent", {"service error", "tenant error", "used", "least of a share"}};
    auto record = [&](const std::string& name, const Result& result) {
        rates.rows.push_back({name, result.rates});
        errors.rows.push_back(
            {name, {result.service_error, result.tenant_error, result.used, result.least}});
        return result;
    };
    const Result fifo = [&] {
        Together net{rate, false};
        return record("FIFO", observe(net, 500ms, 500ms));
    }();

    Together net{rate, true};
    const auto holds = [&](const std::string& name, Duration settling) {
        const Result result = record(name, observe(net, settling, window));
        report.expect(name + ": services' error, %", result.service_error, at_most(3),
                      {"FIFO", fifo.service_error});
        report.expect(name + ": tenants' error, %", result.tenant_error, at_most(10),
                      {"FIFO", fifo.tenant_error});
        report.expect(name + ": used, %", result.used, at_least(95));
    };
    sleep(500ms);
    holds("all feedback", 500ms);
    net.lose(10);
    holds("10% lost", 500ms);
    net.lose(100);
    const Result no_feedback_left = record("all lost", observe(net, 1500ms, window));
    report.expect("all lost: the least tenant's Mbit/s", std::ranges::min(no_feedback_left.rates),
                  at_least(rate / mbit / 200), {"FIFO", std::ranges::min(fifo.rates)});
    report.expect("all lost: used, %", no_feedback_left.used, at_least(95));
    if (report.full()) {
        net.lose(0);
        holds("back again", 2s);
    }
    report.table(rates);
    report.table(errors);
}

const Scenario scenario{"together", Group::figures, "every mechanism at once", run};

} // namespace
