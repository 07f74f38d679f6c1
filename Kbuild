# SPDX-License-Identifier: GPL-2.0
#
# Each module lists its objects in its own folder. The lists are included, not
# descended into, so that all modules are linked at the top of the tree.

ccflags-y := -I$(src) -I$(src)/kernel -I$(src)/kernel/include/uapi
include $(src)/kernel/compat/Kbuild

include $(src)/kernel/core/Kbuild
include $(src)/qdisc/Kbuild
include $(src)/kernel/edge/Kbuild

obj-m += tcp_wvcc.o
tcp_wvcc-y := tcp_cc/module.o

obj-$(WEIR_TEST_MODULES) += selftests/guest/modules/
