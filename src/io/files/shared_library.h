#pragma once

#include <dlfcn.h>

#include <string>
#include <utility>
#include <vector>

#include "core/error.h"

namespace whiteout {

// A library that is loaded on first need, because loading it at start would slow every command.
class SharedLibrary {
 public:
  // The first of `files` that loads. `packages` says where to get one.
  SharedLibrary(const std::vector<std::string>& files, std::string title, std::string packages)
      : title_(std::move(title)), packages_(std::move(packages)) {
    std::string first_cause;
    for (const std::string& file : files) {
      handle_ = dlopen(file.c_str(), RTLD_LAZY);
      if (handle_ != nullptr) return;
      if (first_cause.empty()) first_cause = dlerror();
    }
    fail(first_cause);
  }

  // Throws DataError, as the constructor does.
  template <typename Pointer>
  Pointer find(const char* name) const {
    void* const symbol = dlsym(handle_, name);
    if (symbol == nullptr) fail(dlerror());
    return reinterpret_cast<Pointer>(symbol);
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw DataError("needs " + title_ + ", which cannot be loaded (" + cause + "); install " + packages_);
  }

  void* handle_ = nullptr;
  std::string title_;
  std::string packages_;
};

}  // namespace whiteout
