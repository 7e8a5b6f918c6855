#pragma once

#include <array>
#include <set>

#include "dataset/frame.h"
#include "render/renderer.h"
#include "weather/weather.h"

namespace whiteout {

enum class Layer { kDepth, kTransmittance, kFlakes };
constexpr auto names_of(Layer /*tag*/) { return std::array{"depth", "transmittance", "flakes"}; }

// What becomes of labels, calibration and the like.
enum class Companions { kLink, kCopy, kNone };
constexpr auto names_of(Companions /*tag*/) { return std::array{"link", "copy", "none"}; }

// All that a job is told, but for its input and output.
struct Settings {
  InputOptions input;
  Weather weather;
  Backend backend = Backend::kCpu;
  std::set<Layer> emit;
  Companions companions = Companions::kLink;
  int threads = 0;  // 0 to 1024; 0 is all cores
  bool overwrite = false;

  // Throws UsageError.
  void check() const;
  [[nodiscard]] bool needs_depth() const { return !weather.is_clear() || !emit.empty(); }
};

}  // namespace whiteout
