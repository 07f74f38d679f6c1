# SPDX-License-Identifier: MIT
#
# The entry point for every task. Kbuild describes the modules, and CMakeLists.txt the rest.

KDIR    ?= /lib/modules/$(shell uname -r)/build
PREFIX  ?= /usr/local
DESTDIR ?=
# "no" on a router: weird's libraries are then not installed, and it is built only if they are there.
WEIRD   ?= yes

export WEIR_BUILD     ?= $(CURDIR)/build
export WEIR_CACHE     ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/weir
export CCACHE_DIR     ?= $(WEIR_CACHE)/ccache
export CCACHE_BASEDIR ?= $(CURDIR)
export PATH           := $(PATH):/usr/sbin:/sbin

configure = cmake -S . -B $(WEIR_BUILD) -G Ninja --log-level=WARNING
compile   = ninja -C $(WEIR_BUILD) -j$(shell nproc)
checked   = -DWEIR_TESTS=ON -DWEIR_WERROR=ON
guest     = selftests/guest/run.sh
suite     = selftests/lab/harness/suite.sh

release     = $(or $(shell modinfo -F vermagic weir_core.ko 2>/dev/null | cut -d' ' -f1),$(shell uname -r))
modules_dir = $(DESTDIR)/lib/modules/$(release)/updates/weir
depmod      = $(if $(DESTDIR),,depmod $(release))

MAKEFLAGS += --no-print-directory
.NOTPARALLEL:
.PHONY: all modules userspace install uninstall clean demo test test-debug scenarios plots \
	bench bench-agents bench-allocate bpf-figure lint help headers build-tests
.PHONY: test-churn test-time

all: modules userspace ## the modules and userspace

headers:
	@test -e $(KDIR)/Makefile || { \
		echo "There are no kernel headers in $(KDIR)."; \
		echo "Install them (on Debian: apt install linux-headers-$$(uname -r)),"; \
		echo "or name another kernel's with KDIR=. 'make demo' and 'make test' need none."; \
		exit 1; } >&2
	@kernel/compat/supported.sh $(KDIR)

modules: headers ## the modules, for the kernel in KDIR (the running one)
	$(MAKE) -C $(KDIR) M=$(CURDIR) modules

userspace: ## build/bin/weir and weird, the tc plugin and, with clang, wvcc.bpf.o
	@scripts/packages.sh build $(if $(filter no,$(WEIRD)),,daemon) || true
	@$(configure) -DCMAKE_INSTALL_PREFIX=$(PREFIX)
	@$(compile) userspace/all

install: headers ## build and install on this machine (PREFIX, DESTDIR, KDIR, WEIRD=no)
	@scripts/packages.sh build bpf
	@$(MAKE) all
	@$(MAKE) install-built

# A separate target, because the kernel's release is read from a module that must be built first.
.PHONY: install-built
install-built:
	DESTDIR=$(DESTDIR) cmake --install $(WEIR_BUILD)
	install -D -m 644 -t $(modules_dir) *.ko
	$(depmod)

uninstall: ## remove what the last install from this tree put there
	@test -e $(WEIR_BUILD)/install_manifest.txt || { \
		echo "This tree has no record of an install. Run 'make install' again first." >&2; exit 1; }
	sed 's|^|$(DESTDIR)|' $(WEIR_BUILD)/install_manifest.txt | xargs -d '\n' rm -f
	sed -En 's|^(.*/(share/doc\|share\|include\|lib)/weir)/.*|$(DESTDIR)\1|p' \
		$(WEIR_BUILD)/install_manifest.txt | sort -u | \
		while read -r folder; do [ ! -d "$$folder" ] || find "$$folder" -type d -empty -delete; done
	rm -rf $(modules_dir)
	$(depmod)

.PHONY: deb test-packages test-clone
deb: ## Debian packages in dist/, checked by lintian
	@scripts/packages.sh build bpf daemon deb
	@packaging/deb.sh dist

test-packages: deb ## install, upgrade, boot and purge them in a clean Debian root (needs root)
	@scripts/packages.sh guest root
	@selftests/interface/packaging/packages.sh

test-clone: ## the README's commands on a clone, in a clean Debian root (needs root; ONLY=install)
	@scripts/packages.sh guest root
	@selftests/interface/packaging/clone.sh $(ONLY)

clean: ## remove what was built, but not the cache of guest kernels
	rm -rf $(WEIR_BUILD)
	rm -f *.ko *.o *.mod *.mod.c .*.cmd .*.o Module.symvers modules.order
	find kernel qdisc tcp_cc \( -name '*.o' -o -name '.*.cmd' -o -name '.*.d' \) -delete

demo: ## shares without and with weir, on Debian's 6.12 in a guest
	@echo "[1/4] Packages"
	@scripts/packages.sh build guest
	@echo "[2/4] Building weir and the demo"
	@$(configure) $(checked) -DWEIR_DEMO_ONLY=ON
	@$(compile) weir q_weir weir-demo
	@echo "[3/4] Building the modules for Debian's Linux 6.12"
	@selftests/guest/modules.sh 6.12 >/dev/null
	@echo "[4/4] Booting it in QEMU"
	@WEIR_ICOUNT=1 $(guest) -n -m 1G 6.12 weir-demo

build-tests:
	@scripts/packages.sh build bpf daemon guest test plot
	@$(configure) $(checked) -DWEIR_DEMO_ONLY=OFF
	@$(compile)

test: build-tests ## linters, unit tests, and tests in guests
	@$(suite) 6.1 6.12 uml figures unit lint

test-debug: build-tests ## functional tests under KASAN, UBSAN, lockdep and kmemleak
	@$(suite) uml-debug

test-churn: build-tests ## changes of every kind under traffic, on both stock kernels
	@$(suite) churn

test-time: build-tests ## large counts, a day's silence and an hour of traffic, in virtual time
	@$(suite) time

lint: build-tests ## checkpatch, sparse, clang-format, clang-tidy, shellcheck and the layers of includes
	@$(suite) lint

.PHONY: fuzz fuzz-modules
fuzz: ## weir's parsers under libFuzzer (TIME=600 seconds, ONLY="tcp policy")
	@scripts/packages.sh build bpf test
	@selftests/fuzz/run.sh $(or $(TIME),600) $(ONLY)

fuzz-modules: build-tests ## damaged requests and packets, in the checked kernel (SEED=1)
	@WEIR_SEED=$(or $(SEED),1) $(guest) -t 7200 uml-debug weir-lab --full mutations_netlink mutations_frames

scenarios: build-tests ## the figures in full, with tables and plots (ONLY="shares flood")
	@WEIR_ONLY="$(ONLY)" $(suite) -v full; status=$$?; $(MAKE) plots && exit $$status

plots: ## draw the last run's time series as SVG and PNG, in build/results/uml
	@scripts/packages.sh plot
	@cd $(WEIR_BUILD)/results/uml && for plot in *.gp; do \
		[ -e "$$plot" ] || continue; \
		gnuplot -e "set term svg size 900,450 background 'white'" $$plot >$${plot%.gp}.svg && \
		gnuplot -e "set term pngcairo size 900,450" $$plot >$${plot%.gp}.png || exit 1; \
	done

.PHONY: report
report: ## build/report.html, first running the papers' scenarios that have no full result (RESULTS=FOLDER)
	@scripts/packages.sh plot
	@missing=$(if $(RESULTS),,$$(selftests/lab/report/report.py $(WEIR_BUILD)/results/uml)); \
		[ -z "$$missing" ] || $(MAKE) scenarios ONLY="$$missing" || true
	@selftests/lab/report/report.py $(or $(RESULTS),$(WEIR_BUILD)/results/uml) $(WEIR_BUILD)/report.html

bench: build-tests ## what a packet and a change cost, beside the kernel's peers (ONLY=packets)
	@selftests/bench/run.sh $(ONLY)

.PHONY: record-ratios
record-ratios: build-tests ## rewrite selftests/bench/ratios.txt, the costs that make test guards
	@selftests/bench/run.sh record

bench-agents: ## one allocator and 1,000 simulated agents, on loopback (AGENTS=1000)
	@scripts/packages.sh build daemon test
	@$(configure) $(checked) -DWEIR_DEMO_ONLY=OFF
	@$(compile) weird-bench
	@$(WEIR_BUILD)/bin/weird-bench $(AGENTS)

bench-allocate: ## the allocation's time and memory, beside plain water-filling (ONLY="1m 10m")
	@scripts/packages.sh build test
	@$(configure) $(checked) -DWEIR_DEMO_ONLY=OFF
	@$(compile) weir-bench-allocate weir-bench-round
	@$(WEIR_BUILD)/bin/weir-bench-allocate $(ONLY)
	@$(if $(ONLY),,$(WEIR_BUILD)/bin/weir-bench-round)

bpf-figure: build-tests ## the BPF form of WVCC under traffic, on Debian's 6.12
	@WEIR_ICOUNT=1 $(guest) 6.12 sh -c 'selftests/interface/bpf/register.sh >/dev/null && weir-lab bpf'

help: ## this list
	@awk -F':.*## ' '/^[a-z-]+:.*## / { printf "make %-14s %s\n", $$1, $$2 }' Makefile
