// SPDX-License-Identifier: MIT
// Requests without privilege.
#pragma once

#include <weir/netlink.h>

#include <linux/capability.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace weir::test {

// The thread has no capability in effect while this lives.
class Unprivileged {
public:
    Unprivileged() {
        call(SYS_capget, before_);
        Sets none = before_;
        for (auto& set : none)
            set.effective = 0;
        call(SYS_capset, none);
    }
    Unprivileged(const Unprivileged&) = delete;
    Unprivileged& operator=(const Unprivileged&) = delete;
    ~Unprivileged() { call(SYS_capset, before_); }

private:
    using Sets = std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3>;
    static void call(long number, Sets& sets) {
        __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
        if (syscall(number, &header, sets.data()) != 0)
            std::abort();
    }
    Sets before_{};
};

// The error number, or 0.
inline int refusal_without_privilege(const std::function<void()>& request) {
    const Unprivileged unprivileged;
    try {
        request();
        return 0;
    } catch (const netlink::Refusal& refusal) {
        return refusal.code;
    }
}

} // namespace weir::test
