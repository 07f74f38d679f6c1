// SPDX-License-Identifier: MIT
// Fuzzes the classifier against a linear search that follows the rules in
// Documentation/reference/policy.md.
#include "fuzz.h"

#include <array>
#include <bit>
#include <cstring>
#include <tuple>

extern "C" {
#include "algo/classify/classifier.h"
}

namespace {

using Wide = unsigned __int128;

// The keys are in the order that breaks ties.
enum Key { Dscp, Mark, Vlan, Mac, Src, Dst, Proto, Dport, Sport, Keys };

// An entry accepts a range of each key that it has. A packet is an entry of single values.
struct Entry {
    u16 keys = 0;
    u8 family = WEIR_IPV4;
    int priority = 0;
    std::array<Wide, Keys> first{}, last{};
    std::array<int, Keys> open{}; // wildcard bits of an address

    bool has(int key) const { return keys >> (Keys - 1 - key) & 1; }
    int bits(int key) const {
        const int address = 8 * weir_address_bytes(family);
        return std::array{6, 32, 12, 48, address, address, 8, 16, 16}[key];
    }
    Wide all(int key) const { return ~Wide{} >> (128 - bits(key)); }
    u64 width(int key) const { return last[key] - first[key] + 1; }

    bool matches(const Entry& packet) const {
        if ((has(Src) || has(Dst)) && family != packet.family)
            return false;
        for (int key = 0; key < Keys; key++)
            if (has(key) && (!packet.has(key) || packet.first[key] < first[key] ||
                             packet.first[key] > last[key]))
                return false;
        return true;
    }

    auto precedence() const {
        return std::tuple(-priority, -std::popcount(keys), open[Src] + open[Dst],
                          width(Dport) * width(Sport), -keys, open[Src], width(Dport), first[Sport],
                          first[Dport]);
    }
    bool operator==(const Entry&) const = default;
};

// Repeats one byte and changes one position, so that values often coincide and carries happen.
Wide choose_value(Input& input, Wide all) {
    const u8 style = input.byte();
    const Wide fill = ~Wide{} / 255 * std::array<u8, 4>{0, 0xff, 0x80, 0x01}[style % 4];
    return (fill ^ Wide{input.byte()} << 8 * (style / 4 % 16)) & all;
}

Entry choose_entry(Input& input) {
    const u16 head = input.number(2);
    Entry entry;
    entry.keys = std::max(head & 0x1ff, 1);
    entry.priority = (head >> 10) % 3 - 1;
    if (head & 0x200 && (entry.has(Src) || entry.has(Dst)))
        entry.family = WEIR_IPV6;
    for (int key = 0; key < Keys; key++) {
        if (!entry.has(key))
            continue;
        Wide first = choose_value(input, entry.all(key)), last = first;
        if (key == Src || key == Dst) {
            entry.open[key] = input.byte() % (entry.bits(key) + 1);
            const Wide rest = entry.open[key] ? ~Wide{} >> (128 - entry.open[key]) : 0;
            first &= ~rest;
            last |= rest;
        } else if (key == Dport || key == Sport) {
            last = choose_value(input, entry.all(key));
        }
        entry.first[key] = std::min(first, last);
        entry.last[key] = std::max(first, last);
    }
    return entry;
}

// Each value is at or just past an end of some entry's range.
Entry choose_packet(const std::vector<Entry>& entries, u64& random) {
    const Entry& model = entries[weir_random(&random, entries.size())];
    Entry packet;
    packet.keys = 0x1ff;
    packet.family = weir_random(&random, 8) ? model.family : int{WEIR_IPV6};
    for (const u16 absent : {u16(WEIR_KEY_VLAN), u16(WEIR_KEY_SRC_MAC), u16(WEIR_KEY_PORTS)})
        if (!weir_random(&random, 8))
            packet.keys &= ~absent;
    if (!weir_random(&random, 16)) {
        packet.family = WEIR_NOT_IP;
        packet.keys &= WEIR_KEY_MARK | WEIR_KEY_VLAN | WEIR_KEY_SRC_MAC;
    }
    for (int key = 0; key < Keys; key++) {
        const bool own = model.has(key) && weir_random(&random, 4);
        const Entry& from = own ? model : entries[weir_random(&random, entries.size())];
        const Wide past = !weir_random(&random, 6);
        packet.first[key] =
            weir_random(&random, 2) ? from.first[key] - past : from.last[key] + past;
        packet.first[key] &= packet.all(key);
    }
    return packet;
}

weir_key key_of(const Entry& entry) {
    weir_key key{};
    auto put = [&](Key which, u8* field, int size, bool flagged) {
        if (!entry.has(which))
            return;
        for (int i = 0; i < size; i++)
            field[i] = u8(entry.first[which] >> 8 * (size - 1 - i));
        field[0] |= flagged ? WEIR_KEY_PRESENT : 0;
    };
    put(Dscp, &key.dscp, 1, true);
    put(Mark, key.mark, 4, false);
    put(Vlan, key.vlan, 2, true);
    put(Mac, key.src_mac, 7, true);
    put(Src, key.src, entry.bits(Src) / 8, false);
    put(Dst, key.dst, entry.bits(Dst) / 8, false);
    put(Proto, &key.proto, 1, false);
    put(Dport, key.dport, 3, true);
    put(Sport, key.sport, 3, true);
    key.family = entry.has(Src) || entry.has(Dst) ? entry.family : 0;
    return key;
}

weir_match match_of(const Entry& entry, u32 owner) {
    auto length = [&](Key key) {
        return u8(entry.has(key) ? entry.bits(key) - entry.open[key] : 0);
    };
    return {key_of(entry),          length(Src), length(Dst),    u16(entry.last[Sport]),
            u16(entry.last[Dport]), entry.keys,  entry.priority, owner};
}

u32 search(const std::vector<Entry>& entries, const Entry& packet) {
    u32 best = 0;
    for (u32 i = 0; i < entries.size(); i++)
        if (entries[i].matches(packet) &&
            (!best || entries[i].precedence() < entries[best - 1].precedence()))
            best = i + 1;
    return best;
}

} // namespace

void fuzz(Input& input) {
    u64 random = input.byte();
    std::vector<Entry> entries;
    std::vector<weir_match> matches;
    bool twice = false;
    do {
        const Entry entry = choose_entry(input);
        twice = twice || std::ranges::count(entries, entry);
        entries.push_back(entry);
        matches.push_back(match_of(entry, entries.size()));
    } while (input.more());

    weir_classifier classifier{};
    const int error = weir_classifier_build(&classifier, matches.data(), matches.size());
    REQUIRE(error == (twice ? -EEXIST : 0) || error == -E2BIG);
    for (size_t i = 0; !error && i < 8 + 2 * entries.size(); i++) {
        const Entry packet = choose_packet(entries, random);
        const weir_key key = key_of(packet);
        REQUIRE(weir_classifier_find(&classifier, &key) == search(entries, packet));
    }
    weir_classifier_free(&classifier);
}
