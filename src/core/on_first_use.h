#pragma once

#include <memory>
#include <mutex>

namespace whiteout {

// A value that is made when it is first asked for. A copy shares it if it is there by then.
template <typename Value>
class OnFirstUse {
 public:
  OnFirstUse() = default;
  explicit OnFirstUse(Value value) : value_(std::make_shared<const Value>(std::move(value))) {}
  OnFirstUse(const OnFirstUse& other) : value_(other.if_made()) {}
  OnFirstUse& operator=(const OnFirstUse& other) {
    if (this != &other) value_ = other.if_made();
    return *this;
  }
  ~OnFirstUse() = default;

  [[nodiscard]] std::shared_ptr<const Value> if_made() const {
    const std::scoped_lock lock(mutex_);
    return value_;
  }

  // Threads that ask at once may each make it: waiting for parallel work under a lock could deadlock.
  template <typename Make>
  const Value& get(const Make& make) const {
    if (const auto value = if_made()) return *value;
    auto made = std::make_shared<const Value>(make());
    const std::scoped_lock lock(mutex_);
    if (!value_) value_ = std::move(made);
    return *value_;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::shared_ptr<const Value> value_;
};

}  // namespace whiteout
