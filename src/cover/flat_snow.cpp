#include "cover/flat_snow.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/random.h"
#include "cover/enlarge.h"
#include "cover/relief.h"
#include "cover/worn_road.h"

namespace whiteout {
namespace {

constexpr float kDriftsM = kRepeatM / 5;
constexpr float kLumpsM = kRepeatM / 47;

class FlatSnow {
 public:
  FlatSnow(const Scene& scene, const CoverAnalysis& analysis, const Weather& weather,
           const Eigen::Isometry3d& world_from_ground, const LayerMaps& exposed)
      : scene_(scene), geometry_(analysis.geometry), size_(narrow_size(scene.image.size())) {
    world_from_ground_ = anchored(world_from_ground, hash_of(weather.seed, scene.motion.sequence));
    const auto narrow = [&](const cv::Mat1b& levels) { return narrowed(levels, scene.image.size()); };
    exposure_ = narrow(analysis.shelter.look_up(exposed, 255, 255));
    openness_ = narrow(analysis.openness);
    ground_ = narrow(analysis.surfaces.ground);
    grass_ = narrow(analysis.surfaces.foliage);
    cv::dilate(narrow(analysis.surfaces.tops) | ground_, wanted_, box_kernel(1, 1));
    const float sky = grey_level(scene.airlight);
    // Lamps' pools are soft, so at night all that is sharp in the shade is paint or tar.
    const int blur = cvRound((1 - dayness(sky)) * static_cast<float>(size_.height) / 40);
    cv::blur(narrow(analysis.light.shade), shade_, {2 * blur + 1, 2 * blur + 3});
    tabulate_light(sky, std::max(analysis.light.lit, 1.0F));
  }

  [[nodiscard]] cv::Size size() const { return size_; }

  // Near ground is hardly foreshortened, and every other row of it will do.
  [[nodiscard]] bool is_skipped(int y) const {
    return y % 2 == 1 && y + 1 < size_.height && y > scene_.camera.cy + scene_.camera.fy / 12;
  }

  void make_row(int y, BedMaps& maps) const {
    const Intrinsics& k = scene_.camera;
    for (int x = 0; x < size_.width; ++x) {
      if (wanted_(y, x) == 0) continue;
      const int column = std::min(x * kColumnStep, scene_.image.cols - 1);
      const Eigen::Vector3f ray = geometry_.ray_at(k, column, y);
      // The plane is steadier than the depth, from pixel to pixel and from frame to frame.
      const float depth_m = std::min(scene_.depth_m(y, column), kSkyFromM);
      const bool is_on_plane = ground_(y, x) > 0 || (!geometry_.is_exact && ray.z() < -0.1F && depth_m < 3);
      make_place({x, y},
                 is_on_plane ? geometry_.meet_ground(ray, 0)
                             : Eigen::Vector3f(geometry_.ground_from_camera.translation() + depth_m * ray),
                 maps);
    }
  }

 private:
  // Snow is some five times as bright as asphalt; by day, the camera would have left it just under white.
  void tabulate_light(float sky, float lit) {
    const float brightest = lerp(std::min(240.0F, 2.1F * lit),
                                 std::clamp(2 * lit, std::min(1.08F * sky, 245.0F), 245.0F), dayness(sky));
    for (int level = 0; level < 256; ++level) {
      const float share = (static_cast<float>(level) + 6) / (lit + 6);
      lit_levels_[level] = lerp(std::min(250.0F, brightest * std::pow(share, 0.8F)),
                                brightest * std::pow(std::min(share, 1.05F), 0.3F), dayness(sky));
      memory_[level] = std::pow(std::min(share, 1.2F), 0.035F);
    }
  }

  void make_place(cv::Point at, const Eigen::Vector3f& point, BedMaps& maps) const {
    const Eigen::Vector3f world = world_from_ground_ * point;
    const cv::Point2f place(world.x(), world.y());
    const auto across_m = static_cast<float>(point.x() / scene_.camera.fx);
    const float along_m = across_m * std::max(1.0F, point.x() / geometry_.camera_height_m());
    const float footprint_m = std::max(0.3F * along_m, 0.6F * kColumnStep * across_m);
    const Relief drifts = relief_at(place / kDriftsM, footprint_m / kDriftsM);
    const Relief lumps = relief_at(place / kLumpsM, footprint_m / kLumpsM);

    const float rough_mm =
        3.5F + 2.2F * drifts.height + 1.6F * lumps.height + as_share(grass_(at)) * (5 + 5 * lumps.height);
    float caught = as_share(exposure_(at));
    caught *= smoothstep(0.08F, 0.6F, caught);  // the little that gets under a car melts there
    const float relief = 1 + 0.011F * drifts.slope + 0.006F * (lumps.slope + drifts.height);
    const float open = lerp(0.6F, 1, as_share(openness_(at)));
    maps.holds(at) = 255;
    maps.caught(at) = as_level(caught);
    maps.needed(at) = cv::saturate_cast<uchar>(kStepsPerMm * rough_mm);
    maps.shade(at) = cv::saturate_cast<uchar>(kBedWhite * relief * open * memory_[shade_(at)]);
    maps.lit_level(at) = cv::saturate_cast<uchar>(relief * lerp(open, 1, 0.5F) * lit_levels_[shade_(at)]);
  }

  const Scene& scene_;
  const SurfaceGeometry& geometry_;
  cv::Size size_;
  Eigen::Isometry3f world_from_ground_;
  cv::Mat1b exposure_;
  cv::Mat1b openness_;
  cv::Mat1b ground_;
  cv::Mat1b grass_;
  cv::Mat1b wanted_;
  cv::Mat1b shade_;
  std::array<float, 256> lit_levels_{};  // by the shade of the bare ground
  std::array<float, 256> memory_{};      // a trace of that shade, so that kerbs and hollows show through
};

}  // namespace

BedMaps flat_snow(const Scene& scene, const CoverAnalysis& analysis, const Weather& weather,
                  const Eigen::Isometry3d& world_from_ground, const LayerMaps& exposed) {
  const FlatSnow snow(scene, analysis, weather, world_from_ground, exposed);
  BedMaps maps;
  const std::array made{&maps.holds, &maps.caught, &maps.needed, &maps.shade, &maps.lit_level};
  for (cv::Mat1b* map : made) *map = cv::Mat1b(snow.size(), 0);
  parallel_rows(snow.size().height, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      if (!snow.is_skipped(y)) snow.make_row(y, maps);
    }
  });
  parallel_for(static_cast<int>(made.size()), [&](int i) {
    cv::Mat1b& map = *made[i];
    for (int y = 0; y < map.rows; ++y) {
      if (!snow.is_skipped(y)) continue;
      std::transform(map[y - 1], map[y - 1] + map.cols, map[y + 1], map[y],
                     [](uchar above, uchar below) { return (above + below + 1) / 2; });
    }
    map = widened(map, scene.image.size());
  });
  maps.slush = cv::Mat1b::zeros(scene.image.size());
  maps.wet = cv::Mat1b::zeros(scene.image.size());
  if (weather.cover.road != Road::kCovered) wear_road(scene, analysis, weather, world_from_ground, maps);
  return maps;
}

}  // namespace whiteout
