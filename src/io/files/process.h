// Other programs. No shell is involved. All throw FileError.
#pragma once

#include <sys/types.h>

#include <span>
#include <string>
#include <vector>

#include "io/files/file.h"

namespace whiteout {

// A program that is either fed or read from. It ends with this object, or with this process.
class Process {
 public:
  // Its failures are laid at the door of `file`. `package` holds the program.
  Process(fs::path file, std::vector<std::string> words, std::string_view package);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  void feed(std::string_view bytes);
  // Fills `bytes` from its output. False if that ends before.
  bool read(std::span<char> bytes);
  // Ends its input, and returns the rest of its output. Throws if it has failed.
  std::string finish();
  // The start of what it has written to its standard error.
  [[nodiscard]] std::string complaints() const;

  // False in the child of a fork, which must leave it alone.
  [[nodiscard]] bool is_ours() const;

 private:
  int wait();  // waitpid's status

  fs::path file_;
  std::string name_;
  std::string if_missing_;
  int errors_;
  int socket_ = -1;  // its input and its output
  pid_t parent_;
  pid_t pid_ = 0;
};

}  // namespace whiteout
