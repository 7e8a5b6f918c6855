#include "core/memory.h"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <cstdint>
#include <cstdlib>

namespace whiteout {
namespace {

constexpr std::size_t kLargeBlock = 30 << 20;  // glibc's heap serves blocks of up to 32 MB

// It is never touched, and so takes no memory.
void* large_block() {
  void* volatile block = std::malloc(kLargeBlock);  // or the compiler would leave the call out
  return block;
}

bool is_limited(int resource) {
  rlimit limit{};
  return getrlimit(resource, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY;
}

}  // namespace

void keep_freed_memory() {
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 512 << 20);
  if (is_limited(RLIMIT_AS) || is_limited(RLIMIT_DATA)) return;
  // Huge pages for the start of the heap, which most kernels give only on request. They save a tenth of a
  // short run.
  const auto page = static_cast<std::uintptr_t>(sysconf(_SC_PAGESIZE));
  std::array<void*, 5> blocks{};
  for (void*& block : blocks) {
    block = large_block();
    if (block != nullptr)
      madvise(static_cast<char*>(block) - reinterpret_cast<std::uintptr_t>(block) % page, kLargeBlock + page,
              MADV_HUGEPAGE);
  }
  for (void* block : blocks) std::free(block);
}

void raise_malloc_thresholds() { std::free(large_block()); }

}  // namespace whiteout
