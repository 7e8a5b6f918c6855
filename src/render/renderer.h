#pragma once

#include <memory>
#include <opencv2/core/mat.hpp>

#include "render/render_options.h"
#include "scene/scene.h"
#include "weather/weather.h"

namespace whiteout {

struct LayerRequest {
  bool transmittance = false;
  bool flakes = false;
  bool cover = false;
};

struct Rendering {
  cv::Mat image;              // the size, channels and bit depth of the scene's
  cv::Mat1f transmittance;    // on request: at 550 nm, of the fog and the snow that is not drawn
  cv::Mat1f flakes;           // on request: the share of each pixel that drawn flakes hide
  cv::Mat1f cover;            // on request: the share that settled snow hides
  bool lacks_ground = false;  // settled snow or overcast had to assume where it is
};

class FlakeSource;
class Winter;

// What a back end keeps from one rendering of a scene for the next, such as flakes that other fog can share.
class AirCache {
 public:
  virtual ~AirCache() = default;
};

// Starts empty, and serves one scene, one renderer and one thread.
struct SceneCache {
  std::shared_ptr<Winter> winter;
  std::unique_ptr<AirCache> air;
  std::shared_ptr<const FlakeSource> flakes;  // simulated ones, to draw in place of the field's
};

class Renderer {
 public:
  virtual ~Renderer() = default;

  // May be called from several threads at once. Throws UsageError for impossible weather.
  [[nodiscard]] Rendering render(const Scene& scene, const Weather& weather, LayerRequest layers) const {
    SceneCache none;
    return render(scene, weather, layers, none);
  }

  // The same, faster where weathers that differ only in fog or on the ground follow each other.
  [[nodiscard]] Rendering render(const Scene& scene, const Weather& weather, LayerRequest layers,
                                 SceneCache& cache) const;

 private:
  // Puts fog and falling snow over the scene's image.
  [[nodiscard]] virtual Rendering render_air(const Scene& scene, const Weather& weather, LayerRequest layers,
                                             SceneCache& cache) const = 0;
};

// Throws UsageError if the back end cannot run here.
std::unique_ptr<Renderer> make_renderer(const RenderOptions& options = {});

}  // namespace whiteout
