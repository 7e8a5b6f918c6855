#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <tuple>

#include "core/error.h"

namespace whiteout::gl {

// `cause` keeps OpenGL from being used. The message points to the cpu back end.
class Unavailable : public UsageError {
 public:
  explicit Unavailable(const std::string& why)
      : UsageError("--backend gl: " + why + ". --backend cpu needs no OpenGL"), cause(why) {}
  std::runtime_error cause;
};

[[noreturn]] inline void refuse(const std::string& why) { throw Unavailable(why); }

// `hear` is told the name of each context's renderer, and whether that is software. Not safe across threads.
void on_new_context(std::function<void(const std::string& renderer, bool is_software)> hear);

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

  // For an owner of this context's objects.
  template <typename Owner>
  void destroy(std::unique_ptr<Owner>& owner) {
    try {
      const Use use(*this);
      owner.reset();
    } catch (const Unavailable&) {
      std::ignore = owner.release();  // a lost context has taken its objects with it
    }
  }

 private:
  void* display_ = nullptr;
  void* context_ = nullptr;
  std::mutex mutex_;
};

// Refuses if a call has failed since the last check. Needs a context in use.
void check_errors(const char* during);

}  // namespace whiteout::gl
