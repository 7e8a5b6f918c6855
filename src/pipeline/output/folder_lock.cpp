#include "pipeline/output/folder_lock.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>

#include "io/files/walk.h"

// Linux's own numbers, which glibc names from 2.20 on.
#ifndef F_OFD_GETLK
#define F_OFD_GETLK 36
#define F_OFD_SETLKW 38
#endif

namespace whiteout {
namespace {

// Byte 0 is the mutex. Shard I of N has byte I of block N.
constexpr off_t kBlock = kMaxShards;

// A length of 0 reaches to the end.
flock range(int type, off_t start, off_t length) {
  return {.l_type = static_cast<short>(type), .l_whence = SEEK_SET, .l_start = start, .l_len = length};
}

// A file system with no locks is no reason to refuse the work.
bool is_taken(int descriptor, off_t start, off_t length) {
  flock query = range(F_WRLCK, start, length);
  return fcntl(descriptor, F_OFD_GETLK, &query) == 0 && query.l_type != F_UNLCK;
}

void set_lock(int descriptor, int type, off_t byte) {
  flock request = range(type, byte, 1);
  while (fcntl(descriptor, F_OFD_SETLKW, &request) != 0 && errno == EINTR) {
  }
}

int open_lock(const fs::path& root) {
  const fs::path file = root / kLockFile;
  std::error_code error;
  fs::create_directories(file.parent_path(), error);
  const bool is_new = access(file.c_str(), F_OK) != 0;
  const int descriptor = open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor < 0)
    throw FileError(
        root, "cannot be written: " + (error ? error.message() : std::generic_category().message(errno)));
  if (is_new) note_written_file();
  return descriptor;
}

}  // namespace

FolderLock::FolderLock(const fs::path& root) : descriptor_(open_lock(root)) {}

FolderLock::FolderLock(const fs::path& root, Shard shard) : descriptor_(open_lock(root)) {
  const off_t block = kBlock * shard.count;
  claim_ = block + shard.index;
  bool clashes = false;
  exclusively([&] {
    clashes = is_taken(descriptor_, 1, block - 1) || is_taken(descriptor_, claim_, 1) ||
              is_taken(descriptor_, block + kBlock, 0);
    if (!clashes) set_lock(descriptor_, F_WRLCK, claim_);
  });
  if (clashes) {
    close(descriptor_);
    throw UsageError(
        root.string() +
        ": another run is writing there. Wait for it, or give each run its own --shard I/N with one N");
  }
}

FolderLock::~FolderLock() { close(descriptor_); }

bool FolderLock::has_company() const { return is_taken(descriptor_, 1, 0); }

void FolderLock::leave(const std::function<void()>& tidy) {
  exclusively([&] {
    set_lock(descriptor_, F_UNLCK, claim_);
    if (!has_company()) tidy();
  });
}

void FolderLock::exclusively(const std::function<void()>& work) {
  const std::scoped_lock threads(mutex_);
  set_lock(descriptor_, F_WRLCK, 0);
  try {
    work();
  } catch (...) {
    set_lock(descriptor_, F_UNLCK, 0);
    throw;
  }
  set_lock(descriptor_, F_UNLCK, 0);
}

}  // namespace whiteout
