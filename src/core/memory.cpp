#include "core/memory.h"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>

namespace whiteout {
namespace {

void* allocate(std::size_t bytes) {
  void* volatile block = std::malloc(bytes);  // or the compiler would leave the call out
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
  // short run. The heap grows in one step, since each step touches a page, which would become a huge one.
  constexpr int kUsualPad = 128 << 10;
  char* const start = static_cast<char*>(sbrk(0));
  mallopt(M_TOP_PAD, 150 << 20);
  std::free(allocate(1 << 20));
  mallopt(M_TOP_PAD, kUsualPad);
  char* const page = start - reinterpret_cast<std::uintptr_t>(start) % sysconf(_SC_PAGESIZE);
  madvise(page, static_cast<char*>(sbrk(0)) - page, MADV_HUGEPAGE);
}

void raise_malloc_thresholds() { std::free(allocate(30 << 20)); }  // glibc raises them up to 32 MB

}  // namespace whiteout
