# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/kernel -I$(src)/kernel/include/uapi
include $(src)/kernel/compat/Kbuild

obj-m += weir_core.o
weir_core-y := $(addprefix kernel/core/, netlink.o namespace.o policy.o record.o record_dump.o)
weir_core-y += $(addprefix kernel/core/, record_edge.o given.o rates.o)
weir_core-y += $(addprefix kernel/core/, packet.o datagram.o loss.o ration.o)
weir_core-y += $(addprefix kernel/algo/, match.o classifier.o throttle_params.o)

obj-m += sch_weir.o
sch_weir-y := $(addprefix qdisc/, port.o class.o class_ops.o enqueue.o admit.o dequeue.o buffer.o)
sch_weir-y += $(addprefix kernel/algo/, drr.o wheel.o longest.o)
sch_weir-y += $(addprefix qdisc/, roles.o notify.o outbox.o react.o limiter.o inbox.o letter.o)
sch_weir-y += $(addprefix qdisc/, flows.o strand.o ration.o)
sch_weir-y += $(addprefix kernel/algo/, params.o cnm.o reaction.o)
sch_weir-y += $(addprefix kernel/algo/, point.o sampler.o af.o fair.o governor.o police.o)

obj-m += tcp_wvcc.o
tcp_wvcc-y := tcp_cc/module.o

obj-m += weir_edge.o
weir_edge-y := $(addprefix kernel/edge/, device.o hook.o tcp.o table.o fraglist.o census.o list.o)
weir_edge-y += $(addprefix kernel/edge/, established.o ledger.o store.o)
weir_edge-y += $(addprefix kernel/edge/, gauge.o stream.o shaper.o meter.o post.o)
weir_edge-y += $(addprefix kernel/algo/, glob.o segment.o handshake.o track.o throttle.o report.o)

obj-$(WEIR_TEST_MODULES) += selftests/modules/
