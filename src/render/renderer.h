#pragma once

#include <array>
#include <memory>
#include <opencv2/core/mat.hpp>
#include <optional>

#include "scene/scene.h"
#include "weather/weather.h"

namespace whiteout {

enum class Backend { kCpu, kGl };
constexpr auto names_of(Backend /*tag*/) { return std::array{"cpu", "gl"}; }

// Quads that tumble, as in von Bernuth 2019; or Willemsen's (2009), which face the camera and fade
// outwards.
enum class FlakeSprite { kQuads, kGaussian };
constexpr auto names_of(FlakeSprite /*tag*/) { return std::array{"quads", "gaussian"}; }

enum class FlakeBlend { kSorted, kAdditive };
constexpr auto names_of(FlakeBlend /*tag*/) { return std::array{"sorted", "additive"}; }

// From the device to the flakes' blending, these are for gl.
struct RenderOptions {
  Backend backend = Backend::kCpu;
  std::optional<int> device;  // EGL's number for it; none: the first GPU, else software
  int subframes = 30;
  int supersample = 2;  // along each axis
  FlakeSprite sprite = FlakeSprite::kQuads;
  FlakeBlend flake_blend = FlakeBlend::kSorted;
  double bloom = 0;                     // the share of the light over the threshold that is spread
  double bloom_threshold = 0.8;         // linear, where white is 1
  std::optional<double> tone_exposure;  // k in 1 - exp(-k light); none: light is clipped at white

  // Throws UsageError, also if the back end would ignore an option that changes the look.
  void check() const;
  // Whether it changes an image that has no weather.
  [[nodiscard]] bool has_effects() const { return bloom > 0 || tone_exposure; }
};

struct LayerRequest {
  bool transmittance = false;
  bool flakes = false;
  bool cover = false;
  bool glare = false;
};

// The variance of light of strength v is `shot` v + `read`.
struct SensorNoise {
  float shot = 0;
  float read = 0;
};

// A vehicle's lamp that the weather has lit.
struct SeenLamp {
  cv::Point2f centre_px;
  float depth_m = 0;
  float contrast = 0;  // with the airlight, from 0 to 1
};

struct Rendering {
  cv::Mat image;            // the size, channels and bit depth of the scene's
  cv::Mat1f depth_m;        // the scene's, with the settled snow on it
  cv::Mat1f transmittance;  // on request: at 550 nm, of fog, spray, and the snow that is not drawn
  cv::Mat1f flakes;  // on request: the share of each pixel that drawn flakes and drops hide, on the glass too
  cv::Mat1f cover;   // on request: the share that settled snow hides
  cv::Mat1f glare;  // on request, if there is any: the green light that lamps and bloom add, where white is 1
  std::vector<SeenLamp> lamps;
  SensorNoise noise;
  double gain = 1;            // by which daylight and the camera have scaled what is not veiled
  bool lacks_ground = false;  // settled snow or overcast had to assume where it is
};

// A rendering as if it had been drawn at that larger size.
Rendering enlarged(Rendering drawn, cv::Size size);

class FlakeSource;
struct SnowCover;
struct WeatheredScene;

// What a back end keeps from one rendering of a scene for the next, such as flakes that other fog can share.
class AirCache {
 public:
  virtual ~AirCache() = default;
};

// Starts empty, and serves one scene, one renderer and one thread.
struct SceneCache {
  std::shared_ptr<const SnowCover> snow_cover;
  std::unique_ptr<AirCache> air;
  std::shared_ptr<const FlakeSource> flakes;  // simulated ones, to draw in place of the field's
  bool is_last_use = false;  // then a rendering frees each part when done with it, for the next part to use
};

class Renderer {
 public:
  virtual ~Renderer() = default;

  // May be called from several threads at once. Throws UsageError for impossible weather.
  [[nodiscard]] Rendering render(const Scene& scene, const Weather& weather, LayerRequest layers) const {
    SceneCache none{.is_last_use = true};
    return render(scene, weather, layers, none);
  }

  // The same, faster where weathers that differ only in fog or on the ground follow each other.
  [[nodiscard]] Rendering render(const Scene& scene, const Weather& weather, LayerRequest layers,
                                 SceneCache& cache) const;

  // What the whole frame shows in `window`, which is in its pixels, at the cost of that part. The scene may
  // be the strip_round() it, with an overview. It is drawn at `size`, which is no larger. Throws UsageError.
  [[nodiscard]] Rendering render_window(const Scene& scene, const Weather& weather, LayerRequest layers,
                                        cv::Rect window, cv::Size size) const;

 private:
  [[nodiscard]] Rendering render_rows(const Scene& scene, const Weather& weather, LayerRequest layers,
                                      SceneCache& cache, cv::Range rows) const;
  [[nodiscard]] Weather metered_on(const Scene& overview, Weather weather) const;

  // Puts fog, snow and rain over the scene's image, by way of a LightPath.
  [[nodiscard]] virtual Rendering render_air(const WeatheredScene& dressed, const Weather& weather,
                                             LayerRequest layers, SceneCache& cache) const = 0;
};

// Throws UsageError if the back end cannot run here.
std::unique_ptr<Renderer> make_renderer(const RenderOptions& options = {});

}  // namespace whiteout
