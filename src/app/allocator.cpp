// Settings for jemalloc, which the programs link and the libraries do not. Every frame needs the same large
// buffers again, and handing them back to the kernel costs page faults. So freed memory is kept, serves
// requests of any smaller size, and lies in huge pages. Against glibc's defaults that saves a sixth of the
// time on Cityscapes, and a fifth on a single image.
extern "C" {
// NOLINTNEXTLINE(misc-use-internal-linkage,cppcoreguidelines-avoid-non-const-global-variables): jemalloc's
// name
const char* malloc_conf = "thp:always,dirty_decay_ms:-1,oversize_threshold:0,lg_extent_max_active_fit:64";
}
