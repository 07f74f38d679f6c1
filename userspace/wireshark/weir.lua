-- SPDX-License-Identifier: MIT
--
-- Wireshark dissector for <linux/weir_wire.h>. The congestion message: IEEE
-- 802.1Qau's frame and CN-TAG, the same message in UDP, and weir's trailer.
-- After it, edges' rate reports and the requests for them.
--
--   tshark -X lua_script:weir.lua -r FILE -Y 'weir or weir_report'
--
-- To load it always, copy it to ~/.local/lib/wireshark/plugins.

local ETHERTYPE_CNM, ETHERTYPE_CN_TAG, UDP_PORT = 0x22e7, 0x22e9, 8935
local HEADER_LEN, SAMPLE_MAX, TRAILER_LEN, QUEUE_UNIT = 24, 64, 28, 64
local TRAILER_MAGIC, TRAILER_VERSION = 0x77656972, 1

local weir = Proto("weir", "Congestion Notification Message")
local cn_tag = Proto("cntag", "Congestion Notification Tag")

local ethertypes = { [0x0800] = "IPv4", [0x0806] = "ARP", [0x86dd] = "IPv6" }
local protocols = { [1] = "ICMP", [6] = "TCP", [17] = "UDP", [33] = "DCCP", [58] = "ICMPv6",
                    [132] = "SCTP", [136] = "UDP-Lite" }
local has_ports = { [6] = true, [17] = true, [33] = true, [132] = true, [136] = true }

local f = {}
local function field(kind, name, ...)
    f[name] = ProtoField[kind]("weir." .. name, ...)
end
field("uint16", "version", "Version", base.DEC, nil, 0xf000)
field("uint16", "fb", "Feedback", base.DEC, nil, 0x003f)
field("ether", "point.mac", "Congestion point")
field("uint16", "point.service", "Service", base.HEX)
field("int32", "offset", "Set point minus queue, bytes")
field("int32", "growth", "Growth of the queue, bytes")
field("uint16", "priority", "Priority", base.DEC, nil, 0xe000)
field("ether", "dst_mac", "Sampled destination")
field("uint16", "length", "Length of the sample")
field("bytes", "sample", "Sampled packet")
field("uint16", "sample.type", "Type", base.HEX, ethertypes)
field("uint8", "sample.dscp", "DSCP")
field("uint16", "sample.length", "Length with the IP header")
field("uint8", "sample.hops", "Hops left")
field("uint8", "sample.proto", "Protocol", base.DEC, protocols)
field("ipv4", "sample.src", "Source")
field("ipv4", "sample.dst", "Destination")
field("ipv6", "sample.src6", "Source")
field("ipv6", "sample.dst6", "Destination")
field("uint16", "sample.sport", "Source port")
field("uint16", "sample.dport", "Destination port")
field("none", "trailer", "Trailer")
field("uint8", "trailer.version", "Version")
field("bool", "trailer.has_rate", "Has a fair rate", 8, nil, 0x01)
field("bool", "trailer.signed", "Signed", 8, nil, 0x02)
field("uint32", "trailer.serial", "Serial number")
field("uint64", "trailer.rate", "Fair rate, bit/s")
field("bytes", "trailer.authenticator", "Authenticator")
weir.fields = f

local short = ProtoExpert.new("weir.short", "The message is cut short",
                              expert.group.MALFORMED, expert.severity.ERROR)
local long_sample = ProtoExpert.new("weir.long_sample", "The sample is over 64 bytes",
                                    expert.group.MALFORMED, expert.severity.ERROR)
local other_version = ProtoExpert.new("weir.other_version", "Unknown version",
                                      expert.group.UNDECODED, expert.severity.WARN)
weir.experts = { short, long_sample, other_version }

-- The sample is read here: Wireshark's own dissectors would call so short a packet
-- malformed, and take it for part of the sampled connection.
-- These two return the addresses, the protocol and where its header starts.
local function sampled_ipv4(ip, tree)
    tree:add(f["sample.dscp"], ip:range(1, 1), ip:range(1, 1):bitfield(0, 6))
    tree:add(f["sample.length"], ip:range(2, 2))
    tree:add(f["sample.hops"], ip:range(8, 1))
    tree:add(f["sample.proto"], ip:range(9, 1))
    tree:add(f["sample.src"], ip:range(12, 4))
    tree:add(f["sample.dst"], ip:range(16, 4))
    local later_fragment = ip:range(6, 2):bitfield(3, 13) ~= 0
    return ip:range(12, 4):ipv4(), ip:range(16, 4):ipv4(),
           not later_fragment and ip:range(9, 1):uint(), 4 * ip:range(0, 1):bitfield(4, 4)
end

local function sampled_ipv6(ip, tree)
    tree:add(f["sample.dscp"], ip:range(0, 2), ip:range(0, 2):bitfield(4, 6))
    tree:add(f["sample.length"], ip:range(4, 2), math.min(ip:range(4, 2):uint() + 40, 65535))
    tree:add(f["sample.proto"], ip:range(6, 1))
    tree:add(f["sample.hops"], ip:range(7, 1))
    tree:add(f["sample.src6"], ip:range(8, 16))
    tree:add(f["sample.dst6"], ip:range(24, 16))
    return ip:range(8, 16):ipv6(), ip:range(24, 16):ipv6(), ip:range(6, 1):uint(), 40
end

-- This and dissect_trailer return words for the summary.
local function dissect_sample(sample, parent)
    local tree = parent:add(f.sample, sample)
    local ip, version = sample, sample:bitfield(0, 4)
    if sample:len() < 20 or (version ~= 4 and version ~= 6) then
        if sample:len() < 2 then return "" end
        tree:add(f["sample.type"], sample:range(0, 2))
        if sample:len() < 22 then return "" end
        ip = sample:range(2, sample:len() - 2)
        version = ({ [0x0800] = 4, [0x86dd] = 6 })[sample:range(0, 2):uint()]
    end
    if not version or (version == 6 and ip:len() < 40) then return "" end

    local src, dst, proto, at = (version == 4 and sampled_ipv4 or sampled_ipv6)(ip, tree)
    if has_ports[proto] and at >= 20 and ip:len() >= at + 4 then
        tree:add(f["sample.sport"], ip:range(at, 2))
        tree:add(f["sample.dport"], ip:range(at + 2, 2))
    end
    local pair = tostring(src) .. " → " .. tostring(dst)
    tree:set_text("Sampled packet: " .. pair)
    return " about " .. pair
end

local function complain(tree, problem)
    tree:add_proto_expert_info(problem)
    return problem == other_version and " [unknown version]" or " [malformed]"
end

local function dissect_trailer(tvb, at, parent)
    local left = tvb:len() - at
    if left < 4 or tvb(at, 4):uint() ~= TRAILER_MAGIC then return "" end
    local tree = parent:add(f.trailer, tvb(at, math.min(left, TRAILER_LEN)))
    if left > 4 then
        tree:add(f["trailer.version"], tvb(at + 4, 1))
        if tvb(at + 4, 1):uint() ~= TRAILER_VERSION then return complain(tree, other_version) end
    end
    if left < TRAILER_LEN then return complain(tree, short) end

    local flags, words = tvb(at + 5, 1), ""
    tree:add(f["trailer.has_rate"], flags)
    tree:add(f["trailer.signed"], flags)
    if flags:bitfield(7, 1) == 1 then
        tree:add(f["trailer.rate"], tvb(at + 12, 8))
        words = string.format(", fair rate %.3f Mbit/s", tvb(at + 12, 8):uint64():tonumber() / 1e6)
    end
    if flags:bitfield(6, 1) == 1 then
        tree:add(f["trailer.serial"], tvb(at + 8, 4))
        tree:add(f["trailer.authenticator"], tvb(at + 20, 8))
        words = words .. ", signed"
    end
    return words
end

local function dissect_message(tvb, tree)
    if tvb:len() < HEADER_LEN then return complain(tree, short) end
    tree:add(f.version, tvb(0, 2))
    if tvb(0, 1):bitfield(0, 4) ~= 0 then return complain(tree, other_version) end
    tree:add(f.fb, tvb(0, 2))
    tree:add(f["point.mac"], tvb(2, 6))
    tree:add(f["point.service"], tvb(8, 2))
    tree:add(f.offset, tvb(10, 2), tvb(10, 2):int() * QUEUE_UNIT)
    tree:add(f.growth, tvb(12, 2), tvb(12, 2):int() * QUEUE_UNIT)
    tree:add(f.priority, tvb(14, 2))
    tree:add(f.dst_mac, tvb(16, 6))
    tree:add(f.length, tvb(22, 2))

    local words, length = " Fb " .. tvb(1, 1):bitfield(2, 6), tvb(22, 2):uint()
    if length > SAMPLE_MAX then return words .. complain(tree, long_sample) end
    if HEADER_LEN + length > tvb:len() then return words .. complain(tree, short) end
    if length > 0 then words = words .. dissect_sample(tvb(HEADER_LEN, length), tree) end
    return words .. dissect_trailer(tvb, HEADER_LEN + length, tree)
end

function weir.dissector(tvb, pinfo, root)
    pinfo.cols.protocol = "CNM"
    pinfo.cols.info = "Congestion:" .. dissect_message(tvb, root:add(weir, tvb()))
    return tvb:len()
end

local by_ethertype = DissectorTable.get("ethertype")
local flow_id = ProtoField.uint16("cntag.flow", "Flow id", base.HEX)
local inner_type = ProtoField.uint16("cntag.type", "Type", base.HEX, ethertypes)
local short_tag = ProtoExpert.new("cntag.short", "The tag is cut short",
                                  expert.group.MALFORMED, expert.severity.ERROR)
cn_tag.fields = { flow_id, inner_type }
cn_tag.experts = { short_tag }

function cn_tag.dissector(tvb, pinfo, root)
    local tree = root:add(cn_tag, tvb(0, math.min(tvb:len(), 4)))
    if tvb:len() <= 4 then
        tree:add_proto_expert_info(short_tag)
        return tvb:len()
    end
    tree:add(flow_id, tvb(0, 2))
    tree:add(inner_type, tvb(2, 2))
    by_ethertype:try(tvb(2, 2):uint(), tvb(4):tvb(), pinfo, root)
    return tvb:len()
end

by_ethertype:add(ETHERTYPE_CNM, weir)
by_ethertype:add(ETHERTYPE_CN_TAG, cn_tag)
DissectorTable.get("udp.port"):add(UDP_PORT, weir)

local REPORT_PORT, REPORT_VERSION, REPORT_LEN, REPORT_MAX, PERIOD_MAX = 8936, 1, 48, 128, 1000

local report = Proto("weir_report", "weir Rate Report")
local r = {}
local function report_field(kind, name, ...)
    r[name] = ProtoField[kind]("weir_report." .. name, ...)
end
report_field("uint8", "version", "Version")
report_field("bool", "request", "Request", 8, nil, 0x01)
report_field("bool", "signed", "Signed", 8, nil, 0x02)
report_field("uint16", "period", "Period, ms")
report_field("uint32", "service", "Hash of the service's name", base.HEX)
report_field("uint64", "nonce", "Nonce", base.HEX)
report_field("uint64", "meter", "Meter", base.HEX)
report_field("uint64", "age", "Age of the meter, ns")
report_field("uint64", "bytes", "Bytes counted")
report_field("bytes", "authenticator", "Authenticator")
report.fields = r

local function malformed(name, text)
    return ProtoExpert.new("weir_report." .. name, text, expert.group.MALFORMED,
                           expert.severity.ERROR)
end
local short_report = malformed("short", "The report is cut short")
local long_report = malformed("long", "The report is over 128 bytes")
local bad_period = malformed("bad_period", "The period is not 1 to 1000 ms")
local other_report = ProtoExpert.new("weir_report.other_version", "Unknown version",
                                     expert.group.UNDECODED, expert.severity.WARN)
report.experts = { short_report, long_report, bad_period, other_report }

-- Returns the summary.
local function dissect_report(tvb, tree)
    tree:add(r.version, tvb(0, 1))
    if tvb(0, 1):uint() ~= REPORT_VERSION then
        tree:add_proto_expert_info(other_report)
        return "Report [unknown version]"
    end
    if tvb:len() < REPORT_LEN then return "Report" .. complain(tree, short_report) end
    if tvb:len() > REPORT_MAX then return "Report" .. complain(tree, long_report) end

    local flags, period = tvb(1, 1), tvb(2, 2):uint()
    tree:add(r.request, flags)
    tree:add(r.signed, flags)
    tree:add(r.period, tvb(2, 2))
    tree:add(r.service, tvb(4, 4))
    tree:add(r.nonce, tvb(8, 8))
    local words = "Request: a report every " .. period .. " ms"
    if flags:bitfield(7, 1) == 0 then
        tree:add(r.meter, tvb(16, 8))
        tree:add(r.age, tvb(24, 8))
        tree:add(r.bytes, tvb(32, 8))
        words = string.format("Report: %s bytes in %.3f s", tostring(tvb(32, 8):uint64()),
                              tvb(24, 8):uint64():tonumber() / 1e9)
    end
    if flags:bitfield(6, 1) == 1 then
        tree:add(r.authenticator, tvb(tvb:len() - 8, 8))
        words = words .. ", signed"
    end
    if period < 1 or period > PERIOD_MAX then return words .. complain(tree, bad_period) end
    return words
end

function report.dissector(tvb, pinfo, root)
    if tvb:len() == 0 then return 0 end
    pinfo.cols.protocol = "WEIR"
    pinfo.cols.info = dissect_report(tvb, root:add(report, tvb()))
    return tvb:len()
end

DissectorTable.get("udp.port"):add(REPORT_PORT, report)
