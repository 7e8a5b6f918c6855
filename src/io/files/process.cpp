#include "io/files/process.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/memfd.h>
#include <spawn.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <utility>

#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr std::string_view kScratchPrefix = "whiteout-scratch-";

// glibc has had memfd_create only since 2.27.
int file_in_memory() { return static_cast<int>(syscall(SYS_memfd_create, "output", MFD_CLOEXEC)); }

// Negative if another process holds it.
int lock_folder(const fs::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (descriptor < 0 || flock(descriptor, LOCK_EX | LOCK_NB) == 0) return descriptor;
  close(descriptor);
  return -1;
}

// A scheduler kills the sweeper along with the job. An empty folder may be new, and not yet locked.
void remove_abandoned_scratch() {
  std::error_code ignored;
  for (const fs::path& folder : fs::directory_iterator(fs::temp_directory_path(), ignored)) {
    if (!folder.filename().native().starts_with(kScratchPrefix) || fs::is_empty(folder, ignored)) continue;
    if (const int lock = lock_folder(folder); lock >= 0) {
      fs::remove_all(folder, ignored);
      close(lock);
    }
  }
}

fs::path make_scratch() {
  std::string name = fs::absolute(fs::temp_directory_path()) / (std::string(kScratchPrefix) + "XXXXXX");
  if (mkdtemp(name.data()) == nullptr)
    throw FileError(name, "cannot be made: " + std::generic_category().message(errno));
  return name;
}

}  // namespace

Process::Process(fs::path file, std::vector<std::string> words, std::string_view package)
    : file_(std::move(file)),
      name_(words[0]),
      if_missing_(fmt::format("needs {}, which does not start (install the package {}, with apt or conda)",
                              name_, package)),
      output_(file_in_memory()) {
  std::vector<char*> arguments(words.size() + 1);
  std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
  // Unlike a pipe, a socket can be written to without a signal if the reader has gone.
  std::array<int, 2> ends{-1, -1};
  socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data());
  input_ = ends[0];
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO);
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO})
    posix_spawn_file_actions_adddup2(&actions, output_, stream);
  // Ctrl-C is for us to handle.
  posix_spawnattr_t apart;
  posix_spawnattr_init(&apart);
  posix_spawnattr_setflags(&apart, POSIX_SPAWN_SETPGROUP);
  const int failure = posix_spawnp(&pid_, arguments[0], &actions, &apart, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  posix_spawnattr_destroy(&apart);
  close(ends[1]);
  if (failure == 0) return;
  close(input_);
  close(output_);
  throw FileError(file_, if_missing_);
}

Process::~Process() {
  end();
  close(output_);
}

void Process::feed(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t sent = send(input_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) throw FileError(file_, name_ + " has stopped early: " + finish());
    bytes.remove_prefix(std::max<ssize_t>(sent, 0));
  }
}

std::string Process::finish() {
  const int status = end();
  std::string said(1000, '\0');
  said.resize(std::max<ssize_t>(0, pread(output_, said.data(), said.size(), 0)));
  // Before glibc 2.24, this is all that posix_spawnp tells of a missing program.
  if (WIFEXITED(status) && WEXITSTATUS(status) == 127 && said.empty()) throw FileError(file_, if_missing_);
  if (status != 0)
    throw FileError(file_,
                    said.empty() ? name_ + " has failed" : fmt::format("{} says: {}", name_, trim(said)));
  return said;
}

int Process::end() {
  if (input_ < 0) return 1;
  close(std::exchange(input_, -1));
  int status = 1;
  while (waitpid(pid_, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

// xargs acts when its input ends, which is at the latest when this process does.
ScratchFolder::ScratchFolder()
    : path_(make_scratch()),
      lock_(lock_folder(path_)),
      sweeper_(path_, {"xargs", "-0", "-r", "rm", "-rf", "--"}, "findutils") {
  // Twice, as a program that we have started may add a file during the first removal.
  for (int i = 0; i < 2; ++i) sweeper_.feed(path_.native() + '\0');
  remove_abandoned_scratch();
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
  close(lock_);
}

}  // namespace whiteout
