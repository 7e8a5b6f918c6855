#pragma once

#include <dlfcn.h>

#include <string>

#include "core/error.h"

namespace whiteout {

// A library that is loaded on first need, because loading it at start would slow every command.
class SharedLibrary {
 public:
  SharedLibrary(const char* file, const char* title) : handle_(dlopen(file, RTLD_LAZY)), title_(title) {
    if (handle_ == nullptr) fail();
  }

  // Throws DataError, as the constructor does.
  template <typename Pointer>
  Pointer find(const char* name) const {
    void* const symbol = dlsym(handle_, name);
    if (symbol == nullptr) fail();
    return reinterpret_cast<Pointer>(symbol);
  }

 private:
  [[noreturn]] void fail() const {
    throw DataError(std::string("needs ") + title_ + ", which cannot be loaded: " + dlerror());
  }

  void* handle_;
  const char* title_;
};

}  // namespace whiteout
