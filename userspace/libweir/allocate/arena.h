// SPDX-License-Identifier: MIT
// An arena allocator for one large computation. Page faults on fresh memory can cost as much as the
// computation itself, so large blocks ask for huge pages.
#pragma once

#include <sys/mman.h>

#include <memory>
#include <memory_resource>

namespace weir {

// Call this before the memory is touched. It is a hint, which the kernel may ignore.
inline void prefer_huge_pages(void* start, std::size_t bytes) {
    constexpr std::size_t huge = std::size_t{2} << 20;
    if (std::align(huge, huge, start, bytes))
        madvise(start, bytes / huge * huge, MADV_HUGEPAGE);
}

// Frees its memory only when it is destroyed.
class Arena {
public:
    explicit Arena(std::size_t first_block) : blocks_(first_block, &source_) {}
    std::pmr::memory_resource* get() { return &blocks_; }

private:
    class Source : public std::pmr::memory_resource {
        void* do_allocate(std::size_t bytes, std::size_t alignment) override {
            void* block = std::pmr::new_delete_resource()->allocate(bytes, alignment);
            prefer_huge_pages(block, bytes);
            return block;
        }
        void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override {
            std::pmr::new_delete_resource()->deallocate(block, bytes, alignment);
        }
        bool do_is_equal(const memory_resource& other) const noexcept override {
            return this == &other;
        }
    };

    Source source_;
    std::pmr::monotonic_buffer_resource blocks_;
};

} // namespace weir
