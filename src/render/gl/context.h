#pragma once

#include <mutex>
#include <optional>
#include <string>

namespace whiteout::gl {

// Throws UsageError: `what` keeps OpenGL from being used, and the cpu back end is the way out.
[[noreturn]] void refuse(const std::string& what);

// An OpenGL 3.3 context with no window and no display.
class Context {
 public:
  // `device` is EGL's number for it; without one, the first GPU is taken, or else software.
  explicit Context(std::optional<int> device);
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context();

  // While it lives, the context is this thread's. Other threads wait.
  class Use {
   public:
    explicit Use(Context& context);
    Use(const Use&) = delete;
    Use& operator=(const Use&) = delete;
    ~Use();

   private:
    std::scoped_lock<std::mutex> turn_;
    void* display_;
  };

 private:
  void* display_ = nullptr;
  void* context_ = nullptr;
  std::mutex mutex_;
};

// Refuses if a call has failed since the last check. Needs a context in use.
void check_errors(const char* during);

}  // namespace whiteout::gl
