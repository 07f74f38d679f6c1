# SPDX-License-Identifier: GPL-2.0 OR MIT
name: weir
protocol: genetlink-legacy
uapi-header: linux/weir.h
c-family-name: weir-genl-name
c-version-name: weir-genl-version
version: 1
doc: >-
  A network namespace's services, tenants and edges. The headers in kernel/include/uapi/linux
  say what each attribute means, and give its bounds. The qdisc is set over rtnetlink instead.

definitions:
  - name: stage
    type: enum
    name-prefix: weir-stage-
    entries: [fair-rate, fast-recovery, active-increase, hyper-active-increase]
  - name: faces
    type: enum
    name-prefix: weir-faces-
    entries: [guest, network]
  - name: wvcc-mode
    type: enum
    name-prefix: weir-wvcc-
    entries: ["off", flow, tenant]
  - name: untracked
    type: enum
    name-prefix: weir-untracked-
    entries: [limit, pass]
  - name: law
    type: enum
    name-prefix: weir-law-
    entries: [wvcc, acdc]
  - name: connection-state
    type: enum
    name-prefix: weir-connection-
    entries: [handshake, paired, unpaired, missed, signed, multipath, accurate-ecn]
  - name: throttle-preset
    type: enum
    name-prefix: weir-throttle-
    entries: ["off", default, netshare]
  - name: throttle-state
    type: enum
    name-prefix: weir-throttle-
    entries: [none, unheard, free, held, growing, futile]
  - name: edge-stats
    type: struct
    members:
      - {name: connections, type: u64}
      - {name: table-full, type: u64}
      - {name: stamped, type: u64}
      - {name: windows-lowered, type: u64}
      - {name: marks-seen, type: u64}
      - {name: marks-returned, type: u64}
      - {name: malformed, type: u64}
      - {name: drops-spoofed, type: u64}
      - {name: drops-forged, type: u64}
      - {name: drops-window, type: u64}
      - {name: drops-untracked, type: u64}
      - {name: streams, type: u64}
      - {name: meters, type: u64}
      - {name: streams-full, type: u64}
      - {name: held, type: u64}
      - {name: drops-rate, type: u64}
      - {name: requests-sent, type: u64}
      - {name: reports-sent, type: u64}
      - {name: reports-heard, type: u64}
      - {name: reports-unsent, type: u64}
      - {name: reports-malformed, type: u64}
      - {name: reports-untrusted, type: u64}
      - {name: reports-unrelated, type: u64}
      - {name: reclaimed, type: u64}
      - {name: drops-memory, type: u64}

attribute-sets:
  - name: weir
    name-prefix: weir-a-
    enum-name: weir-attr
    attributes:
      - {name: generation, type: u32}
      - {name: service, type: nest, nested-attributes: owner, multi-attr: true}
      - {name: tenant, type: nest, nested-attributes: owner, multi-attr: true}
      - {name: match, type: nest, nested-attributes: match, multi-attr: true}
      - {name: peer, type: nest, nested-attributes: match, multi-attr: true}
      - {name: key, type: nest, nested-attributes: key}
      - {name: share, type: nest, nested-attributes: flow, multi-attr: true}
      - {name: limiter, type: nest, nested-attributes: flow, multi-attr: true}
      - {name: edge, type: nest, nested-attributes: edge, multi-attr: true}
      - {name: edge-device, type: nest, nested-attributes: edge-device, multi-attr: true}
      - {name: connection, type: nest, nested-attributes: connection, multi-attr: true}
      - {name: stream, type: nest, nested-attributes: stream, multi-attr: true}
      - {name: lifetime, type: u64}
      - {name: account, type: nest, nested-attributes: account, multi-attr: true}
  - name: owner
    name-prefix: weir-owner-a-
    enum-name: weir-owner-attr
    attributes:
      - {name: pad, type: pad}
      - {name: id, type: u32}
      - {name: name, type: string}
      - {name: weight, type: u32}
      - {name: ceil, type: u64}
      - {name: dscp, type: u8}
  - name: match
    name-prefix: weir-match-a-
    enum-name: weir-match-attr
    attributes:
      - {name: service, type: u32}
      - {name: tenant, type: u32}
      - {name: priority, type: s32}
      - {name: src, type: binary}
      - {name: src-len, type: u8}
      - {name: dst, type: binary}
      - {name: dst-len, type: u8}
      - {name: src-mac, type: binary, display-hint: mac}
      - {name: proto, type: u8}
      - {name: sport, type: u16}
      - {name: sport-last, type: u16}
      - {name: dport, type: u16}
      - {name: dport-last, type: u16}
      - {name: dscp, type: u8}
      - {name: vlan, type: u16}
      - {name: mark, type: u32}
  - name: key
    name-prefix: weir-key-a-
    enum-name: weir-key-attr
    attributes:
      - {name: secret, type: binary}
      - {name: file, type: string}
  - name: flow
    name-prefix: weir-flow-a-
    enum-name: weir-flow-attr
    attributes:
      - {name: pad, type: pad}
      - {name: ifindex, type: u32}
      - {name: qdisc, type: u32}
      - {name: service, type: u32}
      - {name: src, type: binary}
      - {name: rate, type: u64}
      - {name: messages, type: u64}
      - {name: drops, type: u64}
      - {name: tenant, type: u32}
      - {name: weight, type: u32}
      - {name: fair-rate, type: u64}
      - {name: bytes, type: u64}
      - {name: policed, type: flag}
      - {name: dst, type: binary}
      - {name: target-rate, type: u64}
      - {name: stage, type: u32, enum: stage}
      - {name: byte-cycles, type: u32}
      - {name: timer-cycles, type: u32}
      - {name: backlog, type: u32}
      - {name: point, type: binary}
      - {name: from, type: binary}
      - {name: age, type: u64}
  - name: edge
    name-prefix: weir-edge-a-
    enum-name: weir-edge-attr
    attributes:
      - {name: device, type: string}
      - {name: faces, type: u32, enum: faces}
      - {name: service, type: u32}
      - {name: tenant, type: u32}
      - {name: wvcc, type: u32, enum: wvcc-mode}
      - {name: untracked, type: u32, enum: untracked}
      - {name: law, type: u32, enum: law}
      - {name: max-connections, type: u32}
      - {name: throttle, type: nest, nested-attributes: throttle}
      - {name: max-streams, type: u32}
  - name: edge-device
    name-prefix: weir-edge-device-a-
    enum-name: weir-edge-device-attr
    attributes:
      - {name: pad, type: pad}
      - {name: ifindex, type: u32}
      - {name: edge, type: string}
      - {name: stats, type: binary, struct: edge-stats}
  - name: connection
    name-prefix: weir-connection-a-
    enum-name: weir-connection-attr
    attributes:
      - {name: pad, type: pad}
      - {name: ifindex, type: u32}
      - {name: src, type: binary}
      - {name: dst, type: binary}
      - {name: sport, type: u16}
      - {name: dport, type: u16}
      - {name: vlan, type: u16}
      - {name: state, type: u32, enum: connection-state}
      - {name: tenant, type: u32}
      - {name: weight, type: u64}
      - {name: window, type: u32}
      - {name: alpha, type: u32}
      - {name: rtt, type: u64}
      - {name: rate, type: u64}
      - {name: drops, type: u32}
  - name: account
    name-prefix: weir-account-a-
    enum-name: weir-account-attr
    attributes:
      - {name: pad, type: pad}
      - {name: ifindex, type: u32}
      - {name: tenant, type: u32}
      - {name: acked-bytes, type: u64}
      - {name: marked-bytes, type: u64}
      - {name: drops, type: u64}
  - name: throttle
    name-prefix: weir-throttle-a-
    enum-name: weir-throttle-attr
    attributes:
      - {name: pad, type: pad}
      - {name: preset, type: u64, enum: throttle-preset}
      - {name: period, type: u64}
      - {name: headroom, type: u64}
      - {name: growth, type: u64}
      - {name: tolerance, type: u64}
      - {name: step, type: u64}
      - {name: min-rate, type: u64}
      - {name: lapse, type: u64}
  - name: stream
    name-prefix: weir-stream-a-
    enum-name: weir-stream-attr
    attributes:
      - {name: pad, type: pad}
      - {name: ifindex, type: u32}
      - {name: handle, type: binary}
      - {name: allocated-rate, type: u64}
      - {name: src, type: binary}
      - {name: dst, type: binary}
      - {name: vlan, type: u16}
      - {name: service, type: u32}
      - {name: tcp, type: flag}
      - {name: age, type: u64}
      - {name: offered-bytes, type: u64}
      - {name: sent-bytes, type: u64}
      - {name: held-time, type: u64}
      - {name: drops, type: u64}
      - {name: backlog, type: u32}
      - {name: state, type: u32, enum: throttle-state}
      - {name: offered-rate, type: u64}
      - {name: delivered-rate, type: u64}
      - {name: allowed-rate, type: u64}
      - {name: tenant, type: u32}

operations:
  name-prefix: weir-cmd-
  enum-name: weir-cmd
  list:
    - name: get
      doc: Read the policy.
      attribute-set: weir
      dump: {reply: {attributes: [generation, service, tenant, match, peer, key, edge]}}
    - name: lock
      doc: Become the namespace's one writer, with an empty draft.
      attribute-set: weir
      flags: [uns-admin-perm]
      do: {}
    - name: stage
      doc: Add records to the draft.
      attribute-set: weir
      flags: [uns-admin-perm]
      do: {request: {attributes: [service, tenant, match, peer, key, edge]}}
    - name: commit
      doc: Check the draft whole, and make it the policy.
      attribute-set: weir
      flags: [uns-admin-perm]
      do: {}
    - name: unlock
      doc: Drop the draft and the lock.
      attribute-set: weir
      flags: [uns-admin-perm]
      do: {}
    - name: get-shares
      doc: List the congestion points' tenants.
      attribute-set: weir
      flags: [uns-admin-perm]
      dump: {reply: {attributes: [share]}}
    - name: get-limiters
      doc: List the reaction points' limiters.
      attribute-set: weir
      flags: [uns-admin-perm]
      dump: {reply: {attributes: [limiter]}}
    - name: get-connections
      doc: List the TCP connections that edges track.
      attribute-set: weir
      flags: [uns-admin-perm]
      dump: {reply: {attributes: [connection]}}
    - name: get-edge-devices
      doc: List the devices that edges cover, with their counters.
      attribute-set: weir
      dump: {reply: {attributes: [edge-device]}}
    - name: get-streams
      doc: List the streams that edges meter.
      attribute-set: weir
      flags: [uns-admin-perm]
      dump: {reply: {attributes: [stream]}}
    - name: set-rates
      doc: Hold streams to rates, for a lifetime.
      attribute-set: weir
      flags: [uns-admin-perm]
      do: {request: {attributes: [stream, lifetime]}}
    - name: get-accounts
      doc: List what each tenant's TCP has sent through each edge.
      attribute-set: weir
      flags: [uns-admin-perm]
      dump: {reply: {attributes: [account]}}
