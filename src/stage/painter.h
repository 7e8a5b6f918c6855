#pragma once

#include "stage/picture.h"

namespace whiteout::stage {

inline constexpr int kMostLamps = 32;  // as in stage.glsl

// Draws modelled scenes with OpenGL, and needs no display. Throws UsageError if OpenGL fails.
class Painter {
 public:
  explicit Painter(std::optional<int> device = {});
  Painter(const Painter&) = delete;
  Painter& operator=(const Painter&) = delete;
  ~Painter();

  cv::Mat3b paint(const Picture& picture);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace whiteout::stage
