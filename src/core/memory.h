#pragma once

#include <malloc.h>

namespace whiteout {

// Every frame needs the same large buffers again, and handing them back to the kernel costs page faults.
// This acts on the whole process, so it is for programs to call, not the library.
inline void keep_freed_memory() {
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 512 << 20);
}

}  // namespace whiteout
