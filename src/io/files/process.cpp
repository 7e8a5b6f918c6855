#include "io/files/process.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/memfd.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <utility>

#include "io/text/text.h"

namespace whiteout {
namespace {

// glibc has had memfd_create only since 2.27.
int file_in_memory() { return static_cast<int>(syscall(SYS_memfd_create, "output", MFD_CLOEXEC)); }

}  // namespace

Process::Process(fs::path file, std::vector<std::string> words, std::string_view package)
    : file_(std::move(file)),
      name_(words[0]),
      if_missing_(fmt::format("needs {}, which does not start (install the package {}, with apt or conda)",
                              name_, package)),
      errors_(file_in_memory()),
      parent_(getpid()) {
  std::vector<char*> arguments(words.size() + 1);
  std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
  // Unlike a pipe, a socket can be written to without a signal if the reader has gone.
  std::array<int, 2> ends{-1, -1};
  socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data());
  socket_ = ends[0];
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO})
    posix_spawn_file_actions_adddup2(&actions, ends[1], stream);
  posix_spawn_file_actions_adddup2(&actions, errors_, STDERR_FILENO);
  // Ctrl-C is for us to handle.
  posix_spawnattr_t apart;
  posix_spawnattr_init(&apart);
  posix_spawnattr_setflags(&apart, POSIX_SPAWN_SETPGROUP);
  const int failure = posix_spawnp(&pid_, arguments[0], &actions, &apart, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  posix_spawnattr_destroy(&apart);
  close(ends[1]);
  if (failure == 0) return;
  close(socket_);
  close(errors_);
  throw FileError(file_, if_missing_);
}

Process::~Process() {
  if (pid_ != 0 && is_ours()) {
    kill(pid_, SIGKILL);
    wait();
  }
  close(socket_);
  close(errors_);
}

bool Process::is_ours() const { return getpid() == parent_; }

void Process::feed(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t sent = send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) {
      finish();
      throw FileError(file_, name_ + " has stopped early: " + complaints());
    }
    bytes.remove_prefix(std::max<ssize_t>(sent, 0));
  }
}

bool Process::read(std::span<char> bytes) {
  while (!bytes.empty()) {
    const ssize_t count = recv(socket_, bytes.data(), bytes.size(), MSG_WAITALL);
    if (count == 0 || (count < 0 && errno != EINTR)) return false;
    bytes = bytes.subspan(std::max<ssize_t>(count, 0));
  }
  return true;
}

std::string Process::finish() {
  shutdown(socket_, SHUT_WR);
  std::string output;
  std::array<char, 1 << 14> piece{};
  for (ssize_t count = 0; (count = recv(socket_, piece.data(), piece.size(), 0)) != 0;) {
    if (count < 0 && errno != EINTR) break;
    output.append(piece.data(), std::max<ssize_t>(count, 0));
  }
  const int status = wait();
  const std::string said = complaints();
  // Before glibc 2.24, this is all that posix_spawnp tells of a missing program.
  if (WIFEXITED(status) && WEXITSTATUS(status) == 127 && said.empty()) throw FileError(file_, if_missing_);
  if (status != 0)
    throw FileError(file_, said.empty() ? name_ + " has failed" : fmt::format("{} says: {}", name_, said));
  return output;
}

std::string Process::complaints() const {
  std::string said(1000, '\0');
  said.resize(std::max<ssize_t>(0, pread(errors_, said.data(), said.size(), 0)));
  return std::string(trim(said));
}

int Process::wait() {
  int status = 1;
  while (pid_ != 0 && waitpid(pid_, &status, 0) < 0 && errno == EINTR) {
  }
  pid_ = 0;
  return status;
}

}  // namespace whiteout
