#include "cover/snow_bed.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "core/ramp.h"
#include "core/random.h"
#include "cover/caps.h"
#include "cover/exposure.h"
#include "cover/foliage.h"
#include "cover/relief.h"
#include "cover/road.h"
#include "depth/class_ids.h"

namespace whiteout {
namespace {

// Flakes fall at about 1 m/s. Among cars and houses the wind has a third of its speed, and gusts.
std::vector<cv::Point2f> fall_slants(const Weather& weather, const Eigen::Isometry3d& world_from_ground) {
  const Eigen::Vector3d wind =
      world_from_ground.linear().transpose() * Eigen::Vector3d(weather.snow.wind_m_per_s.data());
  const double speed = wind.head<2>().norm();
  const Eigen::Vector2f mean = (wind.head<2>() / (3 + speed / 2)).cast<float>();
  return slants_round({mean.x(), mean.y()}, 0.45F + 0.2F * mean.norm(), 12);
}

class BedMaker {
 public:
  BedMaker(const Scene& scene, const Landscape& landscape, const Weather& weather,
           const Eigen::Isometry3d& world_from_ground, const LayerMaps& exposed)
      : scene_(scene), landscape_(landscape), road_(weather.cover.road) {
    // The relief repeats, so only the place within one repeat matters, and floats can hold that.
    Random random(hash_of(weather.seed, scene.motion.sequence));
    Eigen::Isometry3d pose = world_from_ground;
    for (int axis = 0; axis < 2; ++axis)
      pose.translation()[axis] = std::fmod(pose.translation()[axis], kRepeatM) + random.uniform(0, kRepeatM);
    pose.translation().z() = 0;
    world_from_ground_ = pose.cast<float>();
    side_by_side({[&] { exposure_ = landscape.to_image(landscape.shelter.look_up(exposed, 1)); },
                  [&] { caps_ = find_caps(scene, landscape.land); },
                  [&] { leaf_tops_ = find_leaf_tops(landscape.light.grey, scene.camera.fy); },
                  [&] {
                    if (road_ != Road::kCovered)
                      road_share_ = landscape.to_image(find_road(landscape.land, landscape.surfaces));
                  },
                  [&] {
                    cv::blur(landscape.light.shade, soft_shade_, {5, 3});
                  }});
    const float sky = grey_level(scene.airlight);
    const float lit = std::max(landscape.light.lit, 1.0F);
    // Snow is some five times as bright as asphalt; by day, the camera would have left it just under white.
    const float brightest =
        blend_of(std::min(240.0F, 2.1F * lit), std::clamp(2 * lit, std::min(1.08F * sky, 245.0F), 245.0F),
                 dayness(sky));
    for (int level = 0; level < 256; ++level) {
      const float share = (static_cast<float>(level) + 6) / (lit + 6);
      lit_levels_[level] = blend_of(std::min(250.0F, brightest * share),
                                    brightest * std::pow(std::min(share, 1.05F), 0.3F), dayness(sky));
      memory_[level] = std::pow(std::min(share, 1.2F), 0.035F);
    }
  }

  void make_row(int y, BedPixel* pixels) const {
    const Intrinsics& k = scene_.camera;
    const Survey& land = landscape_.land;
    const Eigen::Isometry3f& ground_from_camera = land.ground_from_camera;
    const Eigen::Vector3f per_x = ground_from_camera.linear().col(0) / k.fx;
    const Eigen::Vector3f first =
        ground_from_camera.linear() * Eigen::Vector3d(-k.cx / k.fx, (y - k.cy) / k.fy, 1).cast<float>();
    for (int x = 0; x < scene_.depth_m.cols; ++x) {
      BedPixel& pixel = pixels[x];
      const Surfaces& surfaces = landscape_.surfaces;
      const uchar flat = std::max(surfaces.ground(y, x), surfaces.tops(y, x));
      pixel.frost = surfaces.foliage(y, x);
      if (flat == 0 && pixel.frost == 0 && caps_.share(y, x) == 0) continue;
      if (flat < 255) make_upright(y, x, pixel);
      if (flat <= pixel.holds) continue;
      const float depth_m = std::min(scene_.depth_m(y, x), kSkyFromM);
      pixel.holds = flat;
      const Eigen::Vector3f ray = first + static_cast<float>(x) * per_x;
      // The plane is steadier than the depth, from pixel to pixel and from frame to frame.
      const bool is_on_plane = surfaces.ground(y, x) > 0 && !land.is_exact;
      const Eigen::Vector3f point = is_on_plane
                                        ? land.meet_ground(ray, 0)
                                        : Eigen::Vector3f(ground_from_camera.translation() + depth_m * ray);
      make_flat(y, x, point, is_on_plane ? point.x() : depth_m, pixel);
    }
  }

 private:
  static constexpr float kRepeatM = 84;
  static constexpr float kDriftsM = kRepeatM / 5;
  static constexpr float kLumpsM = kRepeatM / 47;

  // Leaves, and caps along outlines.
  void make_upright(int y, int x, BedPixel& pixel) const {
    const float leaves = as_share(pixel.frost) * as_share(leaf_tops_(y, x));
    const bool is_cap = caps_.share(y, x) > as_level(leaves);
    const float light =
        is_cap ? 0.97F - static_cast<float>(caps_.needed_mm(y, x)) / 500 : 0.62F + 0.3F * leaves;
    const float open = is_cap ? 1 : memory_[landscape_.light.grey(y, x)];
    pixel.holds = is_cap ? caps_.share(y, x) : as_level(0.72F * leaves);
    pixel.caught = 255;
    pixel.needed_mm = is_cap ? caps_.needed_mm(y, x) * 3 / 4 : static_cast<uchar>(22 * (1 - leaves));
    pixel.shade = cv::saturate_cast<uchar>(kBedWhite * light * open * open);
    pixel.lit_level = cv::saturate_cast<uchar>(
        light *
        lit_levels_[is_cap ? std::max<int>(landscape_.light.grey(y, x), cvRound(landscape_.light.lit / 2))
                           : landscape_.light.grey(y, x)]);
  }

  void make_flat(int y, int x, const Eigen::Vector3f& point, float depth_m, BedPixel& pixel) const {
    const Eigen::Vector3f world = world_from_ground_ * point;
    const cv::Point2f place(world.x(), world.y());
    const auto across_m = static_cast<float>(depth_m / scene_.camera.fx);
    const float along_m = across_m * std::max(1.0F, depth_m / landscape_.land.camera_height_m());
    const Relief drifts = relief_at(place / kDriftsM, 0.3F * along_m / kDriftsM);
    const Relief lumps = relief_at(place / kLumpsM, 0.3F * along_m / kLumpsM);

    const Daylight& light = landscape_.light;
    const float grass = as_share(pixel.frost);
    // The photograph's own grain stands for what is too fine for the relief: snow fills the dark joints
    // first.
    const float grain =
        static_cast<float>(light.grey(y, x) - soft_shade_(y, x)) / static_cast<float>(soft_shade_(y, x) + 16);
    const float rough_mm = 3.5F + 2.2F * drifts.height + 1.6F * lumps.height + 5 * std::min(grain, 0.3F) +
                           grass * (5 + 5 * lumps.height - 45 * std::clamp(grain, -0.6F, 0.15F));
    pixel.needed_mm = cv::saturate_cast<uchar>(rough_mm);
    float caught = as_share(exposure_(y, x));
    caught *= ramp(0.08F, 0.6F, caught);  // the little that gets under a car melts there

    float relief = 1 + 0.02F * drifts.slope + 0.012F * lumps.slope + 0.012F * drifts.height +
                   0.05F * grass * std::clamp(grain, -1.0F, 0.5F);
    if (road_ != Road::kCovered && road_share_(y, x) > 0 && landscape_.surfaces.ground(y, x) > 0) {
      const float travelled_m = world.dot(world_from_ground_.linear().col(0));
      const Relief streaks =
          relief_at({travelled_m / kRepeatM, point.y() / 5}, std::max(across_m / 5, along_m / kRepeatM));
      const float wander = std::sin(travelled_m * (10 * std::numbers::pi_v<float> / kRepeatM)) *
                           std::sin(0.9F * point.y() + 1);
      const Wear wear = wear_at(road_, as_share(road_share_(y, x)), point.y() + 0.12F * wander, across_m,
                                streaks.height, lumps.height);
      caught *= 1 - wear.bare;
      pixel.holds = as_level(as_share(pixel.holds) * ramp(1.02F, 0.1F, wear.bare));
      pixel.slush = as_level(std::clamp(wear.slush * (1 + 0.15F * streaks.height), 0.0F, 1.0F));
      pixel.wet = as_level(as_share(landscape_.surfaces.ground(y, x)) * ramp(0, 0.5F, wear.bare));
      relief += wear.slush * (0.015F * lumps.slope + 0.02F * streaks.slope + 0.1F * std::min(grain, 0.2F));
    }
    pixel.caught = as_level(caught);
    const float open = blend_of(0.6F, 1, as_share(landscape_.openness(y, x)));
    pixel.shade = cv::saturate_cast<uchar>(kBedWhite * relief * open * memory_[soft_shade_(y, x)]);
    pixel.lit_level =
        cv::saturate_cast<uchar>(relief * blend_of(open, 1, 0.5F) * lit_levels_[soft_shade_(y, x)]);
  }

  const Scene& scene_;
  const Landscape& landscape_;
  Road road_;
  Eigen::Isometry3f world_from_ground_;
  cv::Mat1b exposure_;
  Caps caps_;
  cv::Mat1b leaf_tops_;
  cv::Mat1b road_share_;
  cv::Mat1b soft_shade_;
  std::array<float, 256> lit_levels_{};  // by the shade of the bare ground
  std::array<float, 256> memory_{};      // a trace of that shade, so that kerbs and hollows show through
};

}  // namespace

SnowBed::SnowBed(const Scene& scene, const Landscape& landscape, const Weather& weather)
    : pixels(scene.depth_m.total()) {
  const Shot shot = make_shot(scene.camera, scene.image.size(), scene.motion, weather);
  const Eigen::Isometry3d world_from_ground =
      shot.world_from_camera * landscape.land.ground_from_camera.inverse().cast<double>();
  exposed = exposure(landscape.shelter.layers(), fall_slants(weather, world_from_ground));
  const BedMaker maker(scene, landscape, weather, world_from_ground, exposed);
  parallel_rows(scene.depth_m.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      BedPixel* const row = &pixels[std::size_t{1} * y * scene.depth_m.cols];
      maker.make_row(y, row);
      if (!scene.sky_fringe.empty()) {
        for (const SkyFringe& fringe : scene.sky_fringe[y])
          row[fringe.x].holds = as_level(as_share(row[fringe.x].holds) * (1 - fringe.share));
      }
      for (int x = 0; x < scene.class_ids.cols; ++x) {
        if (class_id::stays_bare(scene.class_ids(y, x))) row[x] = {};
      }
    }
  });
}

bool SnowBed::is_alike(const Weather& a, const Weather& b) {
  return a.snow.wind_m_per_s == b.snow.wind_m_per_s && a.cover.road == b.cover.road && a.seed == b.seed &&
         a.speed_km_per_h == b.speed_km_per_h;
}

}  // namespace whiteout
