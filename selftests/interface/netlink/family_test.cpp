// SPDX-License-Identifier: MIT
#include "check.h"
#include "writer.h"

#include <weir/kernel.h>

#include <cerrno>

namespace weir::test {
namespace {

Attr owner(int type, std::uint32_t id, const std::string& name, Attrs more = {}) {
    more.insert(more.begin(), {u32(WEIR_OWNER_A_ID, id), text(WEIR_OWNER_A_NAME, name)});
    return nest(type, more);
}

Attr service(std::uint32_t id, const std::string& name, const Attrs& more = {}) {
    return owner(WEIR_A_SERVICE, id, name, more);
}

Attr match(Attrs keys, std::uint32_t service_id = 1) {
    keys.push_back(u32(WEIR_MATCH_A_SERVICE, service_id));
    return nest(WEIR_A_MATCH, keys);
}

void test_records() {
    auto with = [](const Attr& attr) { return service(1, "a", {attr}); };
    const Attr ipv4{WEIR_MATCH_A_SRC, {10, 0, 0, 1}};
    const Attr mark = u32(WEIR_MATCH_A_MARK, 1);
    // clang-format off
    Writer().refuses({
        {"an unknown record", EINVAL, "", {nest(WEIR_A_MAX + 1, {})}},
        {"a reply's attribute", EINVAL, "", {u32(WEIR_A_GENERATION, 1)}},
        {"a nest without its flag", EINVAL, "NESTED", {{WEIR_A_SERVICE, service(1, "a").payload}}},
        {"a nest cut short", EINVAL, "", {{WEIR_A_SERVICE | NLA_F_NESTED, {200, 0, 2, 0}}}},
        {"an empty service", EINVAL, "id and a name", {nest(WEIR_A_SERVICE, {})}},
        {"an unknown key of a service", EINVAL, "", {with(u32(WEIR_OWNER_A_MAX + 1, 1))}},
        {"id 0", ERANGE, "", {service(0, "a")}},
        {"an id past the default's", EINVAL, "0xfffe", {service(0x10001, "a")}},
        {"the default's id", EINVAL, "default", {service(WEIR_DEFAULT_ID, "a")}},
        {"the default's name", EINVAL, "default", {service(1, WEIR_DEFAULT_NAME)}},
        {"an empty name", EINVAL, "name", {service(1, "")}},
        {"a name with an escape", EINVAL, "name", {service(1, "a\x1b")}},
        {"a name past ASCII", EINVAL, "name", {service(1, "caf\xe9")}},
        {"a long name", EINVAL, "", {service(1, std::string(WEIR_NAME_MAX + 1, 'a'))}},
        {"a name with no NUL", EINVAL, "", {with({WEIR_OWNER_A_NAME, {'a', 'b', 'c', 'd'}})}},
        {"weight 0", ERANGE, "", {with(u32(WEIR_OWNER_A_WEIGHT, 0))}},
        {"too much weight", ERANGE, "", {with(u32(WEIR_OWNER_A_WEIGHT, WEIR_WEIGHT_MAX + 1))}},
        {"a weight of one byte", EINVAL, "", {with(u8(WEIR_OWNER_A_WEIGHT, 1))}},
        {"too low a ceil", ERANGE, "rate", {with(u64(WEIR_OWNER_A_CEIL, WEIR_RATE_MIN - 1))}},
        {"too high a ceil", ERANGE, "rate", {with(u64(WEIR_OWNER_A_CEIL, WEIR_RATE_MAX + 1))}},
        {"DSCP 64", ERANGE, "", {with(u8(WEIR_OWNER_A_DSCP, 64))}},
        {"a tenant's DSCP", EINVAL, "DSCP",
         {owner(WEIR_A_TENANT, 1, "t", {u8(WEIR_OWNER_A_DSCP, 1)})}},
        {"a match with no key", EINVAL, "key", {match({})}},
        {"a match with no owner", EINVAL, "belongs", {nest(WEIR_A_MATCH, {mark})}},
        {"a match with two owners", EINVAL, "belongs", {match({mark, u32(WEIR_MATCH_A_TENANT, 1)})}},
        {"an address of 5 bytes", EINVAL, "address", {match({{WEIR_MATCH_A_SRC, Bytes(5)}})}},
        {"an address of 17 bytes", ERANGE, "", {match({{WEIR_MATCH_A_SRC, Bytes(17)}})}},
        {"two families", EINVAL, "mix", {match({ipv4, {WEIR_MATCH_A_DST, Bytes(16)}})}},
        {"a prefix of 33", EINVAL, "prefix", {match({ipv4, u8(WEIR_MATCH_A_SRC_LEN, 33)})}},
        {"bits past the prefix", EINVAL, "bits", {match({ipv4, u8(WEIR_MATCH_A_SRC_LEN, 8)})}},
        {"a length alone", EINVAL, "address", {match({mark, u8(WEIR_MATCH_A_DST_LEN, 8)})}},
        {"a short MAC address", ERANGE, "", {match({{WEIR_MATCH_A_SRC_MAC, Bytes(5)}})}},
        {"a range that runs backwards", EINVAL, "range",
         {match({u16(WEIR_MATCH_A_DPORT, 2), u16(WEIR_MATCH_A_DPORT_LAST, 1)})}},
        {"a range's end alone", EINVAL, "range", {match({mark, u16(WEIR_MATCH_A_SPORT_LAST, 1)})}},
        {"a port of ICMP", EINVAL, "ports",
         {match({u8(WEIR_MATCH_A_PROTO, 1), u16(WEIR_MATCH_A_DPORT, 1)})}},
        {"VLAN 4095", ERANGE, "", {match({u16(WEIR_MATCH_A_VLAN, WEIR_VLAN_MAX + 1)})}},
        {"one name twice", EEXIST, "name", {service(1, "a"), service(2, "a")}},
        {"one id twice", EEXIST, "id", {service(1, "a"), service(1, "b")}},
        {"a match of an unknown service", ENOENT, "unknown", {match({mark}, 9)}},
        {"one match twice", EEXIST, "match",
         {service(1, "a"), service(2, "b"), match({mark}, 1), match({mark}, 2)}},
        {"a DSCP that another matches", EEXIST, "DSCP",
         {with(u8(WEIR_OWNER_A_DSCP, 5)), service(2, "b"), match({u8(WEIR_MATCH_A_DSCP, 5)}, 2)}},
    });
    // clang-format on
}

void test_lock() {
    Writer first;
    for (std::uint8_t command : {WEIR_CMD_STAGE, WEIR_CMD_COMMIT, WEIR_CMD_UNLOCK})
        refused("command " + std::to_string(command) + " without the lock", ENOLCK, "lock",
                [&] { first.send(command); });
    {
        Writer second;
        second.send(WEIR_CMD_LOCK);
        second.send(WEIR_CMD_STAGE, {service(7, "abandoned")});
        refused("a second writer", EBUSY, "Another", [&] { first.send(WEIR_CMD_LOCK); });
        refused("committing another's draft", ENOLCK, "", [&] { first.send(WEIR_CMD_COMMIT); });
        second.send(WEIR_CMD_UNLOCK);
        accepted("UNLOCK frees the lock", [&] { first.send(WEIR_CMD_LOCK); });
        first.send(WEIR_CMD_UNLOCK);
        second.stage(1, [](std::uint32_t) { return service(7, "abandoned"); });
    }
    accepted("closing the socket frees the lock", [&] { first.send(WEIR_CMD_LOCK); });

    first.send(WEIR_CMD_STAGE, {service(1, "good")});
    refused("COMMIT with a record", EINVAL, "",
            [&] { first.send(WEIR_CMD_COMMIT, {service(2, "b")}); });
    refused("a bad record after a good one", ERANGE, "",
            [&] { first.send(WEIR_CMD_STAGE, {service(0, "bad")}); });
    refused("STAGE after a refusal", ECANCELED, "LOCK",
            [&] { first.send(WEIR_CMD_STAGE, {service(2, "b")}); });
    refused("COMMIT after a refusal", ECANCELED, "LOCK", [&] { first.send(WEIR_CMD_COMMIT); });
    first.send(WEIR_CMD_LOCK);
    first.send(WEIR_CMD_COMMIT);
    check("an empty draft resets", read_state().owners == State{}.owners);
}

void test_limits() {
    Writer writer;
    auto nth_service = [](std::uint32_t i) { return service(i, "s" + std::to_string(i)); };
    auto nth_tenant = [](std::uint32_t i) {
        return owner(WEIR_A_TENANT, i, "t" + std::to_string(i));
    };
    auto nth_match = [](std::uint32_t i) {
        return match({u32(WEIR_MATCH_A_MARK, i)}, WEIR_DEFAULT_ID);
    };
    auto test = [&](const std::string& what, std::uint32_t most, auto record, auto count) {
        writer.stage(most, record);
        writer.send(WEIR_CMD_COMMIT);
        check("the most " + what + " are kept", count(read_state().owners) == most);
        writer.send(WEIR_CMD_COMMIT);
        refused("one more than the most " + what, E2BIG, what, [&] {
            writer.stage(most + 1, record);
            writer.send(WEIR_CMD_COMMIT);
        });
    };
    test("services", WEIR_SERVICES_MAX, nth_service,
         [](const Owners& owners) { return owners.services.size() - 1; });
    test("tenants", WEIR_TENANTS_MAX, nth_tenant,
         [](const Owners& owners) { return owners.tenants.size(); });
    test("matches", WEIR_MATCHES_MAX, nth_match,
         [](const Owners& owners) { return owners.services.back().matches.size(); });
}

} // namespace

void test_family() {
    apply("[service.kept]\nmatch = [{ dport = 80 }]");
    test_records();
    test_lock();
    test_limits();
}

} // namespace weir::test
