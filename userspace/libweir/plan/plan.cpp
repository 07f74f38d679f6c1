// SPDX-License-Identifier: MIT
#include "libweir/internal/lists.h"

#include <weir/plan.h>

#include <fmt/core.h>
#include <linux/pkt_sched.h>

#include <unordered_set>
#include <utility>

namespace weir {
namespace {

constexpr std::uint32_t root_handle = 1U << 16;

// Steps run in the order of these phases. Those that the kernel is most likely to refuse come
// first, and those that cannot be undone come last.
enum Phase {
    BeforeCommit,
    CommitOwners,
    DeleteClasses,
    ChangePorts,
    AddPorts,
    RemovePorts,
    Irreversible,
    Phases
};

QdiscRef ref(const Device& device, const Qdisc& qdisc) {
    return {device.index, device.name, qdisc.handle, qdisc.parent};
}

std::string describe(const Qdisc& qdisc) {
    return fmt::format("{} {}{}", printable(qdisc.kind), format_handle(qdisc.handle),
                       qdisc.is_root() ? "" : " under " + format_handle(qdisc.parent));
}

class Planner {
public:
    explicit Planner(const State& state) : state_(state) {}

    void set_owners(const Owners& owners) {
        for (const Owner& service : owners.services) {
            services_.insert(service.id);
            service_names_.insert(service.name);
        }
        if (owners == state_.owners)
            return;
        for (OwnerKind kind : {OwnerKind::Service, OwnerKind::Tenant}) {
            auto owner_words = [&](const Owner& owner) { return words(owner, kind); };
            compare(name_of(kind), state_.owners.of(kind), owners.of(kind), &Owner::name,
                    owner_words, false);
        }
        auto edge_words = [](const Edge& edge) { return words(edge); };
        compare("edge", state_.owners.edges, owners.edges, &Edge::device, edge_words, true);
        compare_feedback(state_.owners.feedback, owners.feedback);
        add(CommitOwners, {Commit{std::make_shared<Owners>(owners)},
                           {Commit{std::make_shared<Owners>(state_.owners)}}});
    }

    void add_port(const Device& device, const Port& port, bool force) {
        const QdiscRef qdisc{device.index, device.name, root_handle, TC_H_ROOT};
        Step step{SetQdisc{qdisc, SetQdisc::Add, port.settings}, {DeleteQdisc{qdisc}}};
        Phase phase = AddPorts;
        std::string before;
        if (const Qdisc* foreign = configured_qdisc(device)) {
            before = describe(*foreign);
            if (!force)
                throw Error(fmt::format("device {} has a qdisc that someone configured: {}",
                                        quote(device.name), before),
                            "remove it, or pass --force to replace it for good", port.line);
            phase = Irreversible;
            step.loses = fmt::format("the qdisc {} of {}", before, quote(device.name));
            // The kernel can replace a root qdisc atomically only if the new handle is free.
            const auto holder = std::ranges::find(device.qdiscs, root_handle, &Qdisc::handle);
            if (holder != device.qdiscs.end())
                add(phase, {DeleteQdisc{ref(device, *holder)}, {}, std::exchange(step.loses, {})});
            step.action = SetQdisc{qdisc, SetQdisc::Replace, port.settings};
        }
        add(phase, std::move(step));
        note(Change::Add, device, "", before, words(port.settings));
        for (const PortClass& entry : port.classes) {
            add(phase,
                // deleting the qdisc undoes it
                {SetClass{qdisc, entry, !services_.contains(entry.id)}, {}});
            note(Change::Add, device, entry.name, "", words(fields(entry)));
        }
    }

    void change_port(const Device& device, const Qdisc& qdisc, const Port& port) {
        if (qdisc.settings != port.settings) {
            add(ChangePorts, {SetQdisc{ref(device, qdisc), SetQdisc::Change, port.settings},
                              {SetQdisc{ref(device, qdisc), SetQdisc::Change, qdisc.settings}}});
            note(Change::Modify, device, "", words(qdisc.settings), words(port.settings));
        }
        change_classes(device, qdisc, port.classes);
    }

    void remove_qdisc(Phase phase, const Device& device, const Qdisc& qdisc) {
        const QdiscRef where = ref(device, qdisc);
        Step step{DeleteQdisc{where}, {SetQdisc{where, SetQdisc::Add, qdisc.settings}}};
        for (const Class& entry : qdisc.classes) {
            const auto own = entry.own();
            if (!own)
                continue;
            SetClass current{where, *own, !entry.shared()};
            // The undo could not restore a class's name while a new service has that name. So the
            // name is dropped before the commit, and an undo restores it after reverting the
            // commit.
            if (current.named && service_names_.contains(own->name)) {
                add(BeforeCommit, {SetClass{where, *own, false}, {current}});
                current.named = false;
            }
            step.undo.emplace_back(current);
        }
        if (qdisc.has_filters)
            step.loses = fmt::format("the tc filters of {}", quote(device.name));
        add(phase, std::move(step));
        note(Change::Remove, device, "", qdisc.is_root() ? words(qdisc.settings) : describe(qdisc),
             "");
    }

    Plan finish() && {
        for (auto& phase : phases_)
            std::ranges::move(phase, std::back_inserter(plan_.steps));
        return std::move(plan_);
    }

private:
    static const Qdisc* configured_qdisc(const Device& device) {
        const Qdisc* found = nullptr;
        for (const Qdisc& qdisc : device.qdiscs)
            if (qdisc.configured() && (!found || qdisc.is_root()))
                found = &qdisc;
        return found;
    }

    void add(Phase phase, Step step) { phases_[phase].push_back(std::move(step)); }

    void note(Change::Action action, const Device& device, std::string service, std::string before,
              std::string after) {
        plan_.changes.push_back(
            {action, "port", device.name, std::move(service), std::move(before), std::move(after)});
    }

    // Notes what differs between two lists, whose items are identified by `name`. If the order
    // matters, an item that has moved behind another counts as changed.
    template <class T>
    void compare(std::string_view kind, const std::vector<T>& before, const std::vector<T>& after,
                 std::string T::*name, const auto& words_of, bool order_matters) {
        auto note_item = [&](Change::Action action, const T* was, const T* now) {
            plan_.changes.push_back({action, kind, (now ? now : was)->*name, "",
                                     was ? words_of(*was) : "", now ? words_of(*now) : ""});
        };
        ByName<T> old = by_name(before, name);
        const T* latest = nullptr; // of the items seen so far, the last in the old order
        for (const T& item : after) {
            const auto found = old.extract(item.*name);
            const T* was = found ? found.mapped() : nullptr;
            const bool moved = order_matters && was && latest && was < latest;
            if (!was || moved || *was != item)
                note_item(was ? Change::Modify : Change::Add, was, &item);
            if (moved)
                plan_.changes.back().after +=
                    fmt::format("{}(now after {})", words_of(item).empty() ? "" : " ",
                                printable(latest->*name));
            else if (was)
                latest = was;
        }
        for (const T& item : before)
            if (old.contains(item.*name))
                note_item(Change::Remove, &item, nullptr);
    }

    void compare_feedback(const Feedback& before, const Feedback& after) {
        if (before == after)
            return;
        Change change{Change::Modify, "feedback", "", "", words(before), words(after)};
        if (before == Feedback{})
            change.action = Change::Add;
        else if (after == Feedback{})
            change.action = Change::Remove;
        else if (before.key && after.key && before.key->secret != after.key->secret)
            change.after +=
                before.key->secret.empty() ? " (not compared without privilege)" : " (a new key)";
        plan_.changes.push_back(std::move(change));
    }

    // The overrides that a qdisc's classes will have after the steps planned so far, by id.
    using PlannedClasses = std::unordered_map<std::uint32_t, SetClass>;

    void set_class(Phase phase, PlannedClasses& planned, const SetClass& next) {
        const auto old = planned.find(next.settings.id);
        if (old == planned.end())
            add(phase, {next, {DeleteClass{next.qdisc, next.settings}}});
        else if (old->second.settings != next.settings || old->second.named != next.named)
            add(phase, {next, {old->second}});
        planned.insert_or_assign(next.settings.id, next);
    }

    // Deletes the classes that are no longer wanted, and frees the names and DSCPs that other
    // classes will take. The kernel never lets two classes have the same name or DSCP, so two
    // classes cannot swap theirs directly.
    PlannedClasses prepare_classes(const Device& device, const Qdisc& qdisc,
                                   const std::vector<PortClass>& classes) {
        std::unordered_map<std::uint32_t, const PortClass*> wanted;
        std::unordered_set<std::string_view> names;
        std::unordered_set<std::optional<std::uint8_t>> dscps;
        for (const PortClass& entry : classes) {
            wanted.emplace(entry.id, &entry);
            names.insert(entry.name);
            dscps.insert(entry.dscp);
        }

        PlannedClasses planned;
        const QdiscRef where = ref(device, qdisc);
        for (const Class& entry : qdisc.classes) {
            const PortClass* next = wanted.contains(entry.id) ? wanted[entry.id] : nullptr;
            const auto own = entry.own();
            if (!own) {
                // Give the class an override, so that it and its queue survive the removal of its
                // service.
                if (next && !services_.contains(entry.id))
                    set_class(BeforeCommit, planned,
                              {where, {entry.name, entry.id, entry.weight}, false});
                continue;
            }
            SetClass current{where, *own, !entry.shared()};
            planned.emplace(entry.id, current);
            if (current.named && !(next && next->name == own->name) &&
                (names.contains(own->name) || service_names_.contains(own->name))) {
                current.named = false;
                set_class(BeforeCommit, planned, current);
            }
            if (!next) {
                add(DeleteClasses, {DeleteClass{where, *own}, {current}});
                note(Change::Remove, device, own->name, words(fields(*own)), "");
            } else if (own->dscp != next->dscp && dscps.contains(own->dscp)) {
                current.settings.dscp.reset();
                set_class(ChangePorts, planned, current);
            }
        }
        return planned;
    }

    void change_classes(const Device& device, const Qdisc& qdisc,
                        const std::vector<PortClass>& classes) {
        PlannedClasses planned = prepare_classes(device, qdisc, classes);
        for (const PortClass& entry : classes) {
            set_class(ChangePorts, planned,
                      {ref(device, qdisc), entry, !services_.contains(entry.id)});
            const Class* old = qdisc.find_class(entry.id);
            const auto own = old ? old->own() : std::nullopt;
            if (!own)
                note(Change::Add, device, entry.name, "", words(fields(entry)));
            else if (*own != entry)
                note(Change::Modify, device, entry.name, words(fields(*own)), words(fields(entry)));
        }
    }

    const State& state_;
    std::unordered_set<std::uint32_t> services_; // the ids that the namespace will have
    std::unordered_set<std::string_view> service_names_;
    std::array<std::vector<Step>, Phases> phases_;
    Plan plan_;
};

} // namespace

Plan plan_apply(const Target& target, const State& state, bool force) {
    Planner planner(state);
    planner.set_owners(target.owners);
    for (const Device& device : state.devices) {
        const auto port = target.ports.find(device.index);
        const Qdisc* qdisc = device.port();
        if (port != target.ports.end() && qdisc) {
            planner.change_port(device, *qdisc, port->second);
        } else if (port != target.ports.end()) {
            planner.add_port(device, port->second, force);
        } else if (qdisc) {
            if (qdisc->has_filters && !force)
                throw Error(fmt::format("port {} would be removed, but it has tc filters",
                                        quote(device.name)),
                            "delete them, or pass --force to remove them with it");
            planner.remove_qdisc(qdisc->has_filters ? Irreversible : RemovePorts, device, *qdisc);
        }
    }
    return std::move(planner).finish();
}

Plan plan_reset(const State& state) {
    Planner planner(state);
    // The qdiscs are removed before the commit, because tc filters that are bound to their classes
    // would make the kernel refuse it.
    for (const Device& device : state.devices)
        for (const Qdisc& qdisc : device.qdiscs)
            if (qdisc.is_weir() && qdisc.configured())
                planner.remove_qdisc(BeforeCommit, device, qdisc);
    planner.set_owners(State{}.owners);
    return std::move(planner).finish();
}

} // namespace weir
