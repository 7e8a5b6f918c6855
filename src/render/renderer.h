#pragma once

#include <array>
#include <memory>
#include <opencv2/core/mat.hpp>

#include "depth/scene.h"
#include "weather/weather.h"

namespace whiteout {

enum class Backend { kCpu };
constexpr auto names_of(Backend /*tag*/) { return std::array{"cpu"}; }

struct LayerRequest {
  bool transmittance = false;
  bool flakes = false;
};

struct Rendering {
  cv::Mat image;            // the size, channels and bit depth of the scene's
  cv::Mat1f transmittance;  // on request: at 550 nm, of the fog and the snow that is not drawn
  cv::Mat1f flakes;         // on request: the share of each pixel that drawn flakes hide
};

class Renderer {
 public:
  virtual ~Renderer() = default;

  // May be called from several threads at once. Throws UsageError for impossible weather.
  [[nodiscard]] virtual Rendering render(const Scene& scene, const Weather& weather,
                                         LayerRequest layers) const = 0;
};

std::unique_ptr<Renderer> make_renderer(Backend backend);

}  // namespace whiteout
