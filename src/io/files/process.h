// Other programs. No shell is involved. All throw FileError.
#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "io/files/file.h"

namespace whiteout {

class Process {
 public:
  // Its failures are laid at the door of `file`. `package` holds the program.
  Process(fs::path file, std::vector<std::string> words, std::string_view package);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  void feed(std::string_view bytes);
  // Ends its input, and returns the start of what it has printed. Throws if it has failed.
  std::string finish();

 private:
  int end();  // waitpid's status

  fs::path file_;
  std::string name_;
  std::string if_missing_;
  int output_;
  int input_ = -1;
  pid_t pid_ = 0;
};

// A folder in TMPDIR that goes with this process, even if that is killed.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  [[nodiscard]] const fs::path& path() const { return path_; }

 private:
  fs::path path_;
  int lock_ = -1;
  Process sweeper_;
};

}  // namespace whiteout
