#pragma once

namespace whiteout {

// Every frame needs the same large buffers again, and handing them back to the kernel costs page faults.
// This acts on the whole process, so it is for programs to call, not the library.
void keep_freed_memory();

// The part of that which is safe in another's process: it does no more than freeing one large array would.
void raise_malloc_thresholds();

}  // namespace whiteout
