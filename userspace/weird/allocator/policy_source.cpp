// SPDX-License-Identifier: MIT
#include "policy_source.h"

#include "weird/fleet/records.h"
#include "weird/fleet/worker.h"
#include "weird/runtime/log.h"

#include <future>

namespace weir::weird {
namespace {

// Passes prepared policies from the loading thread to the main loop.
class Loader : public PolicySource {
public:
    explicit Loader(Monitor& monitor)
        : loaded_(policies(monitor, "loaded")), refused_(policies(monitor, "refused")) {}

    std::unique_ptr<PreparedPolicy> take() override { return next_.exchange(nullptr); }
    std::string problem() const override { return refusal_.get(); }

protected:
    void load(const PolicyText& text, const Policy& policy) {
        for (const Diagnostic& warning : text.warnings_of(policy))
            log_ratelimited("warning: {}", warning.text());
        next_.set(std::make_unique<PreparedPolicy>(policy));
        refusal_.set({});
        loaded_.Increment();
        log("loaded {}, with {} links", printable(text.name), policy.fabric.links.size());
    }

    void keep_old_unless(const std::function<void()>& loading) {
        try {
            loading();
        } catch (const Error& error) {
            refusal_.set("refused a policy: " + error.text());
            refused_.Increment();
            log("refused a policy, and changed nothing: {}", error.text());
        }
    }

private:
    static Counter& policies(Monitor& monitor, const char* result) {
        return monitor.counter("weird_allocator_policies_total", "Policies that were read",
                               {{"result", result}});
    }

    Counter &loaded_, &refused_;
    Synchronized<std::unique_ptr<PreparedPolicy>> next_;
    Synchronized<std::string> refusal_;
};

class FileSource : public Loader {
public:
    FileSource(std::string path, Monitor& monitor) : Loader(monitor), path_(std::move(path)) {
        read();
    }

    void reload() override { wanted_ = true; }

    std::unique_ptr<PreparedPolicy> take() override {
        const bool busy = reading_.valid() && reading_.wait_for(0s) != std::future_status::ready;
        if (!busy && std::exchange(wanted_, false))
            reading_ = std::async(std::launch::async, [this] { keep_old_unless([&] { read(); }); });
        return Loader::take();
    }

private:
    void read() {
        const auto text = policy_to_store(path_);
        const Policy policy = text.parse();
        if (policy.fabric.links.empty())
            refuse_file(text.name, "there is no link to allocate",
                        "describe the fabric with [[link]] and [host.NAME]");
        load(text, policy);
    }

    std::string path_;
    bool wanted_ = false;
    std::future<void> reading_;
};

class EtcdSource : public Loader {
public:
    EtcdSource(const EtcdSettings& settings, Monitor& monitor)
        : Loader(monitor),
          revision_(monitor.gauge("weird_allocator_policy_revision", "The revision in use")),
          worker_(settings, 5s, [this](Etcd& etcd) { step(etcd); }) {}

private:
    void step(Etcd& etcd) {
        const auto entry = etcd.watch(policy_key, Clock::now() + step_time);
        if (!entry || !*entry || *entry == last_)
            return;
        last_ = *entry;
        keep_old_unless([&] {
            const auto text = stored_policy(last_);
            load(text, text.parse());
            revision_.Set(double(last_.modified));
        });
    }

    Gauge& revision_;
    KeyValue last_;
    EtcdWorker worker_;
};

} // namespace

PreparedPolicy::PreparedPolicy(const Policy& policy)
    : controller(policy), devices(controller.index().topology.nodes) {
    for (const FabricLink& link : policy.fabric.links)
        for (std::size_t end = 0; end < 2; end++)
            if (!link.devices[end].empty())
                devices[*controller.index().node(link.between[end])].push_back(link.devices[end]);
}

std::unique_ptr<PolicySource> open_policy_source(const Settings& settings, Monitor& monitor) {
    if (settings.etcd)
        return std::make_unique<EtcdSource>(*settings.etcd, monitor);
    return std::make_unique<FileSource>(settings.file, monitor);
}

} // namespace weir::weird
