#pragma once

#include "trial/results.h"

namespace whiteout::trial {

// Times one trial. A frame reaches the screen a while after the moment that it shows, and the subject can
// only react from then on.
class Stopwatch {
 public:
  explicit Stopwatch(double delay_s) : delay_s_(delay_s) {}

  // The frame of the scene's time `scene_s` is on the screen at `now_s`.
  void shown(double scene_s, double now_s) {
    if (frames_++ == 0) first_s_ = now_s;
    last_s_ = now_s;
    if (scene_s >= delay_s_ && !std::exchange(has_changed_, true)) onset_s_ = now_s - (scene_s - delay_s_);
  }

  [[nodiscard]] Response answered(Answer answer, double now_s) const {
    if (!has_changed_) return {Answer::kEarly, {}, fps()};
    return {answer, now_s - onset_s_, fps()};
  }
  [[nodiscard]] Response timed_out() const { return {Answer::kNone, {}, fps()}; }

 private:
  [[nodiscard]] double fps() const { return frames_ > 1 ? (frames_ - 1) / (last_s_ - first_s_) : 0; }

  double delay_s_;
  int frames_ = 0;
  double first_s_ = 0;
  double last_s_ = 0;
  bool has_changed_ = false;
  double onset_s_ = 0;
};

}  // namespace whiteout::trial
